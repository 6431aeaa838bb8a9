// Which settings a running watcher applies on a reload, and which wait for a restart.
import { isDeepStrictEqual } from 'node:util';
import { isLibcamera } from '../capture/libcamera/name.ts';
import { isUrl } from '../capture/url.ts';
import type { Instance } from '../settings/installed-cameras.ts';
import { makesVideo, SCHEMA, type SettingName, type Settings } from '../settings/schema.ts';
import { isFolder, NOTIFY_SETTINGS } from '../settings/targets.ts';
import { VIEWER_SETTINGS } from '../settings/viewer.ts';
import { DETECTOR_SETTINGS } from './judge.ts';

/** Areas are drawn on the upright picture, so turning goes with them. */
const LAYOUT: SettingName[] = ['zone', 'ignore', 'mask', 'privacy', 'privacy-mask', 'rotate', 'flip'];
/** Clips size their ring by these when they start. */
const MARGINS: SettingName[] = ['before', 'after'];
/** Units are written from these, or the viewer reads them too. */
const INSTALLED = ['source', 'output', 'mount', 'remote-control', ...Object.keys(VIEWER_SETTINGS)];

interface Reloaded {
  readonly settings: Settings;
  /** A sentence about the changes that have to wait for a restart. */
  readonly pending: string | undefined;
}

/** The settings to run with, once the config has changed to `fresh`. */
export function reloaded(current: Settings, fresh: Settings, service: Instance | undefined): Reloaded {
  const live = [
    ...DETECTOR_SETTINGS,
    ...LAYOUT,
    'event-gap',
    'viewer-url',
    'schedule',
    ...(makesVideo(current) ? [] : MARGINS),
  ];
  const changed = (Object.keys(SCHEMA) as SettingName[]).filter((key) => !isDeepStrictEqual(current[key], fresh[key]));
  const applied = changed.filter((key) => live.includes(key));
  const settings = { ...current, ...Object.fromEntries(applied.map((key) => [key, fresh[key]])) };

  const waiting = changed.filter((key) => !live.includes(key) && !(key in NOTIFY_SETTINGS));
  // The notifier reports on targets, but none runs before the first target is added.
  const firstTargets = service && targetsIn(current).length === 0 ? targetsIn(fresh) : [];
  // Only install opens the notifier's sandbox to a folder.
  const hasNewFolder = fresh.copy.some(({ to }) => isFolder(to) && current.copy.every((old) => old.to !== to));
  const forNotifier = new Set([...firstTargets, ...(service && hasNewFolder ? ['copy'] : [])]);
  if (waiting.length + forNotifier.size === 0) return { settings, pending: undefined };
  const flags = `${service?.name ? ` --name ${service.name}` : ''}${forNotifier.size > 0 ? ' --notify' : ''}`;
  // Only install opens the sandbox to a microphone, and closes it.
  const changesSandbox = usesMicrophone(current) !== usesMicrophone(fresh);
  const needsInstall = forNotifier.size > 0 || changesSandbox || waiting.some((key) => INSTALLED.includes(key));
  const cure = `run sudo ${needsInstall ? `mywebcam install${flags}` : `systemctl restart ${service?.unit}`}`;
  const names = [...waiting, ...forNotifier].join(', ');
  return { settings, pending: `A restart is needed to apply ${names}${service ? `; ${cure}` : ''}` };
}

const usesMicrophone = ({ sound, source = '' }: Settings): boolean => sound && !isUrl(source) && !isLibcamera(source);

function targetsIn(settings: Settings): SettingName[] {
  return (Object.keys(NOTIFY_SETTINGS) as SettingName[]).filter((key) => [settings[key] ?? []].flat().length > 0);
}
