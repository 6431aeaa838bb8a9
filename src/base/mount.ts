// Tells a mounted drive from the bare folder under it.
import { readFile, realpath, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { ifMissing } from './fault.ts';

/** By device, since a sandbox's bind mounts make any folder look mounted in the mount table. */
export async function isMounted(path: string): Promise<boolean> {
  const [own, parent, system] = await Promise.all([path, `${path}/..`, '/'].map(deviceOf));
  return own !== undefined && own !== parent && own !== system;
}

/** The same without touching the drive, which for a share that is away would hang. */
export async function isInMountTable(point: string): Promise<boolean> {
  const mounts = (await readFile('/proc/self/mountinfo', 'utf8')).split('\n').map((line) => {
    const [, , device, root = '', at] = line.split(' ').map((field) => field.replaceAll('\\040', ' '));
    return { device, root, at };
  });
  const system = mounts.findLast(({ at }) => at === '/');
  const bare = join(system?.root ?? '/', point);
  return mounts.some(({ device, root, at }) => at === point && (device !== system?.device || root !== bare));
}

const deviceOf = async (path: string): Promise<number | undefined> => (await stat(path).catch(ifMissing))?.dev;

/** Where the drive that holds `path` is mounted. Undefined on the system's own drive. */
export async function mountPointOf(path: string): Promise<string | undefined> {
  const device = await deviceOf(path);
  if (device === (await deviceOf('/'))) return undefined;
  let folder = await realpath(path);
  while ((await deviceOf(dirname(folder))) === device) folder = dirname(folder);
  return folder;
}

/** The drive that /etc/fstab puts `path` on, mounted or not. */
export async function fstabMountPointOf(path: string): Promise<string | undefined> {
  const table = await readFile('/etc/fstab', 'utf8').catch(() => '');
  return table
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([device = '#', , , options = '']) => !device.startsWith('#') && !/\br?bind\b/.test(options))
    .map(([, point = '']) => point.replaceAll('\\040', ' ').replace(/\/+$/, ''))
    .filter((point) => point !== '' && `${path}/`.startsWith(`${point}/`))
    .sort()
    .at(-1);
}
