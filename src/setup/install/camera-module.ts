// Installing for a camera that libcamera drives. It has no plug to follow, so its service starts at boot.
import { Fault } from '../../base/fault.ts';
import { findCamera, listModules } from '../../capture/libcamera/cameras.ts';
import { cameraNumber, isLibcamera } from '../../capture/libcamera/name.ts';
import { listCameras } from '../../capture/list-cameras.ts';
import { dropIn, type Instance, setUpInstances } from '../../settings/installed-cameras.ts';
import { openConfig } from './config.ts';
import { readIfReadable } from './steps.ts';
import { GENERATED_HEADER } from './systemd-units.ts';
import { installedMatch, watchedDevice } from './udev-rule.ts';

export const CAMERA_MODULE = `${GENERATED_HEADER}[Unit]
# DeviceAllow knows a kind of device only once its driver is loaded.
Wants=modprobe@videodev.service
After=modprobe@videodev.service

[Service]
# For libcamera. The unit's own char-video4linux covers the sensors' v4l-subdev nodes.
DeviceAllow=char-media rw
DeviceAllow=char-dma_heap rw
DeviceAllow=/dev/udmabuf rw
# libcamera shuts a camera's algorithms (its IPA) into these when they are not signed, and fails if it may not.
RestrictNamespaces=user net
`;

/** Looks for one line and not the whole text, so that a later release recognises this release's drop-in. */
export const hasModule = (camera: Instance): boolean =>
  readIfReadable(dropIn(camera, 'camera'))?.includes('DeviceAllow=char-media') ?? false;

/** The libcamera source that this install is for, if it is for one. `wanted` is from the flag, `saved` from the config. */
export async function chooseModule(camera: Instance, wanted?: string, saved?: string): Promise<string | undefined> {
  const source = wanted ?? saved;
  const others = setUpInstances().filter(({ unit }) => unit !== camera.unit);
  if (source === undefined) return installedMatch(camera) ? undefined : await freeModule(others);
  if (!isLibcamera(source)) return undefined;
  const watcher = watcherOf(source, others);
  if (watcher) throw new Fault(`${watcher.unit} watches ${source} already; choose another camera`);
  // Only a new choice is checked, so that a broken camera does not stand in the way of other changes.
  if (wanted) await findCamera(source);
  return source;
}

/**
 * The first camera module that no service watches. Undefined if there is an unwatched USB camera, which is preferred.
 */
async function freeModule(others: readonly Instance[]): Promise<string | undefined> {
  const taken = others.map(watchedDevice);
  if (listCameras().some(({ id, device, sensor }) => id && sensor === 'main' && !taken.includes(device)))
    return undefined;
  const modules = await listModules((problem) => console.error(`Warning: ${problem}`));
  return modules.find(({ device }) => !watcherOf(device, others))?.device;
}

function watcherOf(source: string, others: readonly Instance[]): Instance | undefined {
  const number = cameraNumber(source);
  return others.filter(hasModule).find((other) => {
    const otherSource = openConfig(other).settings.source ?? '';
    return isLibcamera(otherSource) && cameraNumber(otherSource) === number;
  });
}
