// A folder that a service writes to and that is not its own: for pictures, or for copies of them.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { codeOf, Fault } from '../../base/fault.ts';
import { fstabMountPointOf, isMounted, mountPointOf } from '../../base/mount.ts';
import { isInHome, isWithin, realPath } from '../../base/paths.ts';
import { GROUP, identityOf, isRoot, shellWord, tryRun, USER } from './steps.ts';

export interface Destination {
  readonly folder: string;
  /** The mount point of the separate drive that holds it. */
  readonly mount?: string;
}

/** The service that writes to a folder. */
export interface Writer {
  readonly user: string;
  /** How the owner gives it another folder. */
  moveTo(folder: string): string;
}

const WATCHER: Writer = { user: USER, moveTo: (folder) => `with sudo mywebcam install --output ${shellWord(folder)}` };

const SYSTEM_FOLDERS = '/bin /boot /dev /etc /lib /lib64 /proc /run /sbin /sys /usr'.split(' ');
export const TEMPORARY = ['/tmp', '/var/tmp'];
/** A drive that is mounted at one of these is part of the system, and does not come and go. */
const PARTITIONS = '/ /home /opt /root /var /var/cache /var/lib /var/log /var/spool'.split(' ');
/** Pictures may go below these, but not straight into them. */
const PARENTS_ONLY = [...PARTITIONS, '/media', '/mnt', '/run/media', '/srv'];
const FAT_OPTIONS = `gid=${GROUP},dmask=027,fmask=137,nofail`;
const SMB_OPTIONS = `gid=${GROUP},dir_mode=0750,file_mode=0640,nofail`;
/** File systems whose owner and modes come from mount options, with the options that suit the service. */
const MOUNT_OPTIONS = new Map([
  ...['vfat', 'exfat', 'ntfs', 'ntfs3', 'fuseblk'].map((type) => [type, FAT_OPTIONS] as const),
  ...['cifs', 'smb3'].map((type) => [type, SMB_OPTIONS] as const),
]);

/** Checks a folder, which need not exist yet, and finds its drive. `mount` is the one that the config names. */
export async function destination(given: string, mount?: string): Promise<Destination> {
  if (/\p{Cc}/u.test(given)) throw new Fault('The name of the output folder holds a control character; choose another');
  const folder = realPath(given);
  if (TEMPORARY.some((top) => isWithin(folder, top))) {
    throw new Fault(`${folder} is temporary, and hidden from the service; choose a folder such as /srv/camera`);
  }
  const isSystem = SYSTEM_FOLDERS.some((top) => isWithin(folder, top)) && !isWithin(folder, '/run/media');
  if (isSystem || PARENTS_ONLY.includes(folder) || dirname(folder) === '/home') {
    throw new Fault(`${folder} is a system folder; give the pictures one of their own, such as /srv/camera`);
  }
  if (existsSync(folder) && !statSync(folder).isDirectory()) throw new Fault(`${folder} is a file, not a folder`);
  const drives = [await fstabMountPointOf(folder), await mountPointOf(nearestExisting(folder))];
  const drive = mount ?? drives.filter(Boolean).sort().at(-1);
  const partOfSystem = drive === undefined || PARTITIONS.includes(drive) || dirname(drive) === '/home';
  return { folder, mount: partOfSystem ? undefined : drive };
}

const ancestry = (path: string): string[] => (path === '/' ? [path] : [path, ...ancestry(dirname(path))]);
const nearestExisting = (path: string): string => ancestry(path).find(existsSync) ?? '/';

/**
 * Makes the folder the service's own if it is new, and shares it with the service's group if it is empty. Any of that
 * may be refused, even to root, as on NFS, SMB and FAT. What counts is whether the service can write there in the end.
 */
export async function prepareOutput(place: Destination, writer = WATCHER): Promise<void> {
  const [{ folder }, { user }] = [place, writer];
  const blocked = (await driveProblem(place)) ?? pathProblem(user, folder);
  if (blocked) throw new Fault(blocked);
  if (serviceCanWrite(user, folder)) return;
  if (existsSync(folder)) {
    asRoot(`held=$(ls -A -I lost+found "$1") && [ -z "$held" ] && chgrp ${GROUP} "$1" && chmod g+rwx "$1"`, folder);
  } else {
    makeFor(`${user}:${GROUP}`, folder);
    asService(user, 'umask 027; mkdir -p "$1"', folder);
  }
  const problem = await outputProblem(place, writer);
  if (problem) throw new Fault(problem);
}

/**
 * Creates a folder for `owner`. If root may not chown it, the new folders are removed, since they would block the
 * service.
 */
export function makeFor(owner: string, folder: string): void {
  const missing = ancestry(folder).filter((path) => !existsSync(path));
  const given = asRoot('umask 022; mkdir -p "$1" && { chmod 750 "$1"; chown "$2" "$1"; }', folder, owner);
  if (!given) tryRun('rmdir', ...missing);
}

/** Why the service cannot write to the folder, with the cure. Needs root, since it tries as the service's user. */
export async function outputProblem(place: Destination, { user, moveTo } = WATCHER): Promise<string | undefined> {
  const { folder } = place;
  const blocked = (await driveProblem(place)) ?? pathProblem(user, folder);
  if (blocked || serviceCanWrite(user, folder)) return blocked;
  const own = existsSync(folder) ? join(folder, 'mywebcam') : folder;
  const cure = driveCure(user, folder) ?? `give it a folder of its own ${moveTo(own)}`;
  return `User ${user} cannot write to ${folder}: ${cure}`;
}

/** The cure for a drive on which root cannot set owners. Undefined for any other drive. */
function driveCure(user: string, folder: string): string | undefined {
  const { type, target, source } = driveOf(folder);
  const options = MOUNT_OPTIONS.get(type);
  if (options) {
    const account = options === SMB_OPTIONS ? ', as an account that may write to the share' : '';
    return `in /etc/fstab, mount the ${type} drive at ${target} with the options uid=${user},${options}${account}`;
  }
  if (!type.startsWith('nfs')) return undefined;
  const owner = `${tryRun('id', '-u', user)}:${tryRun('getent', 'group', GROUP)?.split(':')[2]}`;
  const serverPath = shellWord(join(source.slice(source.indexOf(':/') + 1), relative(target, folder)));
  return `on the NFS server, run sudo mkdir -p ${serverPath} && sudo chown ${owner} ${serverPath}`;
}

export async function driveProblem({ folder, mount }: Destination): Promise<string | undefined> {
  if (mount && !(await isMounted(mount).catch(mountedIfRootDenied)))
    return `No drive is mounted at ${mount}: sudo mount ${shellWord(mount)}`;
  const { target, options } = driveOf(folder);
  if (!options.split(',').includes('ro')) return undefined;
  return `The drive at ${target} is read-only: check it, then sudo mount -o remount,rw ${shellWord(target)}`;
}

/** Only a mounted network share can deny root, so EACCES means that the drive is mounted. */
function mountedIfRootDenied(error: unknown): true {
  if (codeOf(error) !== 'EACCES' || !isRoot()) throw error;
  return true;
}

function driveOf(folder: string): Record<'type' | 'target' | 'source' | 'options', string> {
  const found = tryRun(
    'findmnt',
    '--json',
    '--target',
    nearestExisting(folder),
    '--output',
    'FSTYPE,TARGET,SOURCE,OPTIONS',
  );
  const { fstype = '', target = '/', source = '', options = '' } = JSON.parse(found ?? '{}').filesystems?.at(-1) ?? {};
  return { type: fstype, target, source, options };
}

/** A folder in a home is bound into the sandbox, so its parents do not matter. */
function pathProblem(user: string, folder: string): string | undefined {
  const parents = isInHome(folder) ? [] : ancestry(dirname(folder)).filter(existsSync).reverse();
  const blocking = parents.find((parent) => !asService(user, 'test -x "$1"', parent));
  if (blocking === undefined || driveCure(user, blocking)) return undefined;
  return `User ${user} cannot pass through ${blocking}: sudo setfacl -m u:${user}:x ${shellWord(blocking)}`;
}

function serviceCanWrite(user: string, folder: string): boolean {
  const probe = 'file=$(mktemp -p "$1" .mywebcam-XXXXXX) && rm "$file"';
  return isInHome(folder) ? existsSync(folder) && asService(user, probe, '.', folder) : asService(user, probe, folder);
}

const asRoot = (script: string, ...args: string[]): boolean => tryRun('sh', '-c', script, 'sh', ...args) !== undefined;

export function asService(user: string, script: string, path: string, cwd = '/'): boolean {
  return spawnSync('setpriv', [...identityOf(user), 'sh', '-c', script, 'sh', path], { cwd }).status === 0;
}
