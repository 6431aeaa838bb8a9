// The systemd side: the shipped units, the same for everyone, and small drop-ins for what differs by camera.
import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type Instance, instance } from '../instance.ts';
import { type Destination, isInHome } from './output.ts';
import { PACKAGED, type Program, ROOT, shipped } from './program.ts';
import { ask, readIfReadable, removing, type Step, writing } from './system.ts';

const FOLDER = '/etc/systemd/system';
const HEAD = '# Written by mywebcam install, which writes it again. Make your own changes with `systemctl edit`.\n';

const shippedUnits = (): string[] =>
  readdirSync(join(ROOT, 'units')).filter((file) => /\.(service|socket)$/.test(file));

export const dropIn = ({ unit }: Instance, name: 'camera' | 'output'): string => `${FOLDER}/${unit}.d/10-${name}.conf`;
export const bootLink = ({ unit }: Instance): string => `${FOLDER}/multi-user.target.wants/${unit}`;

/** The cameras that are set up now. A config outlives an uninstall, and a drop-in does not. */
export function setUpInstances(): Instance[] {
  const folders = existsSync(FOLDER) ? readdirSync(FOLDER).sort() : [];
  const found = folders.map((name) => /^webcam(?:@([a-z0-9][a-z0-9_-]*))?\.service\.d$/.exec(name));
  const cameras = found.flatMap((parts) => (parts ? [instance(parts[1])] : []));
  return cameras.filter((camera) => existsSync(dropIn(camera, 'camera')));
}

export const hasNetwork = (camera: Instance): boolean => readIfReadable(dropIn(camera, 'camera')) === NETWORK_CAMERA;

/** Puts every shipped unit in place, unless a package has them there as they are needed. */
export function placeUnits(program: Program, firstIsNetwork: boolean): Step[] {
  return shippedUnits().flatMap((name) => {
    const original = shipped(`units/${name}`);
    let text = original.replaceAll(PACKAGED.root, program.root).replaceAll(PACKAGED.node, program.node);
    // A drop-in can add a dependency, but not take one away.
    if (firstIsNetwork && name === instance().unit) text = text.replace(/^\w+=dev-mywebcam\.device\n/gm, '');
    const packaged = text === original && existsSync(`/usr/lib/systemd/system/${name}`);
    return packaged ? removeUnit(name) : writing(join(FOLDER, name), HEAD + text);
  });
}

export const removeUnits = (): Step[] => shippedUnits().flatMap(removeUnit);

const removeUnit = (name: string): Step[] =>
  readIfReadable(join(FOLDER, name))?.startsWith(HEAD) ? removing(join(FOLDER, name)) : [];

export function usbCamera({ device }: Instance): string {
  const unit = `dev-${basename(device).replaceAll('-', '\\x2d')}.device`;
  return `${HEAD}[Unit]\nBindsTo=${unit}\nAfter=${unit}\n`;
}

export const NETWORK_CAMERA = `${HEAD}[Unit]
Wants=network-online.target
After=network-online.target

[Service]
PrivateNetwork=no
IPAddressDeny=
RestrictAddressFamilies=AF_INET AF_INET6 AF_NETLINK
PrivateDevices=yes
DeviceAllow=
`;

/**
 * Opens the sandbox to a folder. For a drive it opens the mount point, and requires nothing: the service then starts
 * without the drive, and sees it come and go.
 */
export function outputAccess({ folder, mount }: Destination): string {
  const path = mount ?? folder;
  const quoted = `"-${path.replace(/["\\]/g, '\\$&').replaceAll('%', '%%')}"`;
  return `${HEAD}[Service]\n${isInHome(path) ? `BindPaths=${quoted}\n` : ''}ReadWritePaths=${quoted}\n`;
}

/** A unit's properties, or none if systemd does not answer. */
export function unitState(unit: string): Partial<Record<string, string>> {
  const properties = 'LoadState,ActiveState,SubState,Result,StatusText';
  const lines = ask('systemctl', 'show', `--property=${properties}`, unit)?.split('\n') ?? [];
  return Object.fromEntries(lines.map((line) => line.split(/=(.*)/)));
}
