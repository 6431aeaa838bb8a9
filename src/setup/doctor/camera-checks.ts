// The checks from the plug to the device file.
import { existsSync, statSync } from 'node:fs';
import { Fault } from '../../base/fault.ts';
import { listCameras } from '../../capture/list-cameras.ts';
import { cameraUrl, isUrl, publicName } from '../../capture/url.ts';
import { setUpInstances } from '../../settings/installed-cameras.ts';
import { describeMatch, isOnUsb, matchesCamera } from '../install/camera-match.ts';
import { describeCamera } from '../install/camera-prompt.ts';
import { GROUP, tryRun, USER } from '../install/steps.ts';
import { installedMatch, linkedDevice, ruleFile, watchedDevice } from '../install/udev-rule.ts';
import { type Check, installCommandFor } from './check.ts';

const APPLY_RULES = 'sudo udevadm control --reload && sudo udevadm trigger --subsystem-match=video4linux';

export const camera: Check = ({ instance, source }) => {
  if (isUrl(source)) return publicName(cameraUrl(source));
  const others = setUpInstances().filter(({ unit }) => unit !== instance.unit);
  const taken = others.map(watchedDevice);
  const match = installedMatch(instance);
  const attached = listCameras().filter(({ device }) => !taken.includes(device));
  const suitable = attached.filter(
    (found) => found.id !== undefined || (match ? matchesCamera(found, match) : found.standalone),
  );
  if (suitable.length > 0) return suitable.map(describeCamera).join(', ');
  if (match && !isOnUsb(match)) {
    const cure = `see sudo dmesg for its driver, or choose again with ${installCommandFor(instance)} --camera DEVICE`;
    throw new Fault(`There is no ${describeMatch(match)}: ${cure}`);
  }
  throw new Fault('No USB camera is attached for it: plug one in; if it is in, try another port and see sudo dmesg');
};

export const rule: Check = ({ instance }) => {
  const match = installedMatch(instance);
  if (!match) throw new Fault(`There is no ${ruleFile(instance)}: ${installCommandFor(instance)}`);
  if (listCameras().some((attached) => matchesCamera(attached, match)))
    return `${ruleFile(instance)} takes ${describeMatch(match)}`;
  const cure = `plug that one in, or choose again with ${installCommandFor(instance)}`;
  throw new Fault(`The rule waits for ${describeMatch(match)}: ${cure}`);
};

export const link: Check = ({ instance }) => {
  const device = linkedDevice(instance);
  if (device === undefined) throw new Fault(`udev has not made ${instance.device}: ${APPLY_RULES}`);
  const watched = watchedDevice(instance);
  return `${instance.device} is ${device}${watched === device ? '' : `; the service takes its main sensor, ${watched}`}`;
};

export const permissions: Check = ({ instance, source }) => {
  if (!tryRun('id', USER)) throw new Fault(`There is no user ${USER}: ${installCommandFor(instance)}`);
  if (!existsSync(source) || !statSync(source).isCharacterDevice()) return `User ${USER} exists`;
  const { gid, mode } = statSync(source);
  const isShared = tryRun('getent', 'group', GROUP)?.split(':')[2] === String(gid) && (mode & 0o060) === 0o060;
  if (!isShared && (mode & 0o006) !== 0o006) throw new Fault(`Group ${GROUP} cannot open ${source}: ${APPLY_RULES}`);
  return `Group ${GROUP} can open ${source}`;
};
