// A camera's udev rule: the shipped one, with its match and its names changed.
import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { shipped } from '../../base/package.ts';
import { ruleFor, SENSOR_KEY, sensorBehind } from '../../capture/camera-link.ts';
import type { Instance } from '../../settings/installed-cameras.ts';
import { isOnUsb, type Match } from './camera-match.ts';
import { readIfReadable, run } from './steps.ts';

export const ruleFile = ({ device }: Instance): string => ruleFor(device);

export function ruleText({ device, unit }: Instance, match: Match): string {
  const [vendor = '?*', product] = match.id?.split(':') ?? [];
  const keys = {
    'ATTRS{idVendor}': isOnUsb(match) && vendor,
    'ATTRS{idProduct}': product,
    'ATTRS{serial}': match.serial,
    'ATTR{name}': match.label,
    KERNELS: match.port ?? match.parent,
    // Not ATTRS{bInterfaceNumber}: all ATTRS in a rule must match one device, and the interface is that device's child.
    [SENSOR_KEY]: match.interface,
  };
  const conditions = Object.entries(keys).flatMap(([key, value]) => (value ? [`${key}=="${value}", `] : []));
  return shipped('rules/90-webcam.rules')
    .replaceAll('/dev/mywebcam', device)
    .replace('SYMLINK+="mywebcam"', `SYMLINK+="${basename(device)}"`)
    .replaceAll('webcam.service', unit)
    .replace('ATTR{index}!="0"', `ATTR{index}!="${match.index ?? 0}"`)
    .replace(/^ATTRS\{idVendor\}.*(?=GOTO)/m, conditions.join(''));
}

export function matchOf(rule: string): Match {
  const value = (key: string, test = '=='): string | undefined =>
    new RegExp(`^[^#\\n]*${key}\\}?${test}"([^"]*)"`, 'm').exec(rule)?.[1];
  const product = value('idProduct');
  const label = value('name');
  const sensor = value('ID_USB_INTERFACE_NUM');
  const index = value('index', '!=');
  if (label !== undefined) return { label, index, parent: value('KERNELS') };
  const usb = { id: product && `${value('idVendor')}:${product}`, serial: value('serial'), port: value('KERNELS') };
  return sensor ? { ...usb, interface: sensor, index } : usb;
}

export function installedMatch(camera: Instance): Match | undefined {
  const rule = readIfReadable(ruleFile(camera));
  return rule === undefined ? undefined : matchOf(rule);
}

/** The device that a camera's link points to now. */
export function linkedDevice({ device }: Instance): string | undefined {
  try {
    return realpathSync(device);
  } catch {
    return undefined;
  }
}

/** The device that a camera's service opens. It differs from the link's target if udev linked an infrared sensor. */
export function watchedDevice(camera: Instance): string | undefined {
  return linkedDevice(camera) && linkedDevice({ ...camera, device: sensorBehind(camera.device) });
}

export function applyRules(): void {
  run('udevadm', 'control', '--reload');
  // Twice: a camera that no longer fits gives up its link in the first round, and only then can another take it.
  for (let round = 0; round < 2; round++) run('udevadm', 'trigger', '--settle', '--subsystem-match=video4linux');
}
