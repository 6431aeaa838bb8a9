// The systemd side: the shipped units, the same for everyone, and small drop-ins for what differs by camera.
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ROOT, shipped } from '../../base/package.ts';
import { isInHome } from '../../base/paths.ts';
import { type DropIn, dropIn, type Instance, instance, UNIT_FOLDER } from '../../settings/installed-cameras.ts';
import { escapedUnit } from '../../settings/unit-name.ts';
import { PACKAGED, type Program } from './copy-program.ts';
import type { Destination } from './output-folder.ts';
import { readIfReadable, removing, type Step, tryRun, writing } from './steps.ts';

export const GENERATED_HEADER =
  '# Written by mywebcam install, which writes it again. Make your own changes with `systemctl edit`.\n';

const DEVICE_LINES = /^\w+=dev-mywebcam\.device\n/gm;

const shippedUnits = (): string[] =>
  readdirSync(join(ROOT, 'units')).filter((file) => /\.(service|socket|path)$/.test(file));

export const bootLink = ({ unit }: Instance): string => `${UNIT_FOLDER}/multi-user.target.wants/${escapedUnit(unit)}`;

export const hasNetwork = (camera: Instance): boolean => readIfReadable(dropIn(camera, 'camera')) === NETWORK_CAMERA;

/** Puts every shipped unit in place, unless a package has them there as they are needed. */
export function placeUnits(program: Program, firstIsNetwork: boolean): Step[] {
  return shippedUnits().flatMap((name) => placeUnit(name, program, firstIsNetwork));
}

/** After an upgrade of the package: rewrites the copies that install made of the package's units, and no others. */
export function renewUnits(): Step[] {
  return shippedUnits().flatMap((name) => {
    const copy = readIfReadable(join(UNIT_FOLDER, name));
    if (!copy?.startsWith(GENERATED_HEADER) || !copy.includes(`${PACKAGED.root}/`)) return [];
    return placeUnit(name, PACKAGED, copy.search(DEVICE_LINES) < 0);
  });
}

function placeUnit(name: string, program: Program, firstIsUnbound: boolean): Step[] {
  const original = shipped(`units/${name}`);
  let text = withPaths(original, program);
  // A drop-in can add a dependency, but not take one away.
  if (firstIsUnbound && name === instance().unit) text = text.replace(DEVICE_LINES, '');
  const packaged = text === original && existsSync(`/usr/lib/systemd/system/${name}`);
  return packaged ? removeUnit(name) : writing(join(UNIT_FOLDER, name), GENERATED_HEADER + text);
}

/** In one pass, since the package's Node lies within its root, and either new path may hold an old one. */
export function withPaths(unit: string, { node, root }: Program): string {
  const paths = new RegExp(`${PACKAGED.node}|${PACKAGED.root}`, 'g');
  return unit.replace(paths, (path) => (path === PACKAGED.node ? node : root));
}

export const removeUnits = (): Step[] => shippedUnits().flatMap(removeUnit);

const removeUnit = (name: string): Step[] =>
  readIfReadable(join(UNIT_FOLDER, name))?.startsWith(GENERATED_HEADER) ? removing(join(UNIT_FOLDER, name)) : [];

/** Removes our drop-ins, and their folder unless the user has files of their own in it. */
export function removingDropIns(owner: { readonly unit: string }, names: readonly DropIn[]): Step[] {
  const ours = names.map((name) => dropIn(owner, name));
  const folder = dirname(dropIn(owner, 'camera'));
  const usersOwn = existsSync(folder) && readdirSync(folder).some((file) => !ours.includes(join(folder, file)));
  return removing(...(usersOwn ? ours : [folder]));
}

export function usbCamera({ device }: Instance): string {
  const unit = escapedUnit(`dev-${basename(device).replaceAll('-', '\\x2d')}.device`);
  return `${GENERATED_HEADER}[Unit]\nBindsTo=${unit}\nAfter=${unit}\n`;
}

/**
 * For a name that systemd escapes: what the template makes from %i, in the name's own letters. %I would turn - into /,
 * and some versions of systemd cannot start a unit whose folders have a backslash.
 */
export function unescapedNames({ name, unit, output, runtime }: Instance): string | undefined {
  if (escapedUnit(unit) === unit) return undefined;
  return `${GENERATED_HEADER}[Unit]
Description=Motion camera ${name}

[Service]
SyslogIdentifier=mywebcam-${name}
StateDirectory=
StateDirectory=${basename(output)}
RuntimeDirectory=
RuntimeDirectory=${basename(runtime)}
`;
}

export const NETWORK_CAMERA = `${GENERATED_HEADER}[Unit]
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
  const quoted = quotedPath(path);
  return `${GENERATED_HEADER}[Service]\n${isInHome(path) ? `BindPaths=${quoted}\n` : ''}ReadWritePaths=${quoted}\n`;
}

/** For a list of paths in a unit. The dash lets the unit start while the path is missing. */
export const quotedPath = (path: string): string => `"-${path.replace(/["\\]/g, '\\$&').replaceAll('%', '%%')}"`;

/** A unit's properties, or none if systemd does not answer. */
export function unitState(unit: string): Partial<Record<string, string>> {
  const properties = 'LoadState,ActiveState,SubState,Result,StatusText,MainPID';
  const lines = tryRun('systemctl', 'show', `--property=${properties}`, unit)?.split('\n') ?? [];
  return Object.fromEntries(lines.map((line) => line.split(/=(.*)/)));
}
