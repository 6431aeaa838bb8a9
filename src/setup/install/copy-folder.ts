// A [[copy]] to a folder: whether it can be used, and how the notifier's sandbox is opened to it.
import { Fault } from '../../base/fault.ts';
import { isInHome, isWithin, realPath } from '../../base/paths.ts';
import { type Destination, destination, type Writer } from './output-folder.ts';
import { GROUP, NOTIFIER_USER, tryRun } from './steps.ts';
import { GENERATED_HEADER, quotedPath } from './systemd-units.ts';

export const COPIER: Writer = {
  user: NOTIFIER_USER,
  moveTo: (folder) => `with to = ${JSON.stringify(folder)} in the config, and run sudo mywebcam install`,
};

/** Where a drive may be mounted at any time, whatever /etc/fstab says. */
const DRIVE_FOLDERS = ['/mnt', '/media', '/run/media'];
const NETWORK_TYPES = /nfs|cifs|smb|fuse\b|autofs|davfs|sshfs|9p|ceph|gluster/;

/** Checks a copy's folder, which need not exist yet. `outputs` are the cameras' own folders. */
export async function copyDestination(to: string, outputs: readonly string[]): Promise<Destination> {
  const refusal = (reason: string): Fault => new Fault(`Cannot copy to ${to}: ${reason}`);
  const output = outputs.find((each) => isWithin(realPath(to), realPath(each)));
  if (output) throw refusal(`it is within ${output}, where a camera saves; choose a folder on another drive`);
  const place = await destination(to).catch((error) => {
    throw error instanceof Fault ? refusal(error.message) : error;
  });
  const { folder, mount } = place;
  if (isInHome(to) && folder !== to) {
    throw refusal(`the notifier cannot follow a link in a home folder; write to = ${JSON.stringify(folder)}`);
  }
  if (mount && isWithin(openedFor(place), mount) && isShare(mount)) {
    throw refusal(`a share at ${mount} would keep the notifier from starting while it is down; mount it below /mnt`);
  }
  return place;
}

function isShare(mount: string): boolean {
  const types = ['--kernel', '--fstab'].map((table) =>
    tryRun('findmnt', table, '-no', 'FSTYPE', '--mountpoint', mount),
  );
  return NETWORK_TYPES.test(types.join());
}

/**
 * systemd looks at each path in a unit before it starts it, and hangs or fails on a share whose server is down. So the
 * sandbox opens the folder above a drive, in which drives may come and go.
 */
function openedFor({ folder, mount }: Destination): string {
  const tops = mount ? [...DRIVE_FOLDERS, '/srv'] : DRIVE_FOLDERS;
  return tops.find((top) => isWithin(folder, top)) ?? mount ?? folder;
}

/** The drop-in's lines for one folder. */
export function copyAccess(place: Destination): string {
  const path = openedFor(place);
  return `${isInHome(path) ? `BindPaths=${quotedPath(path)}\n` : ''}ReadWritePaths=${quotedPath(path)}\n`;
}

/** The group lets the owner read the copies. With it, RemoveIPC would remove other users' shared memory. */
export function copyDropIn(places: readonly Destination[]): string {
  const access = [...new Set(places.map(copyAccess))].join('');
  return `${GENERATED_HEADER}[Service]\nGroup=${GROUP}\nSupplementaryGroups=${NOTIFIER_USER}\nRemoveIPC=no\n${access}`;
}
