// Whether the notifier can run rclone and read its config.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { isInHome, isWithin, realPath } from '../../base/paths.ts';
import { asService, TEMPORARY } from './output-folder.ts';
import { GROUP, isRoot, NOTIFIER_USER, shellWord } from './steps.ts';

/** As systemd gives it to a service. */
export const SERVICE_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';
const USUAL_CONFIG = '/etc/mywebcam/rclone.conf';

export function rcloneProblem(path = SERVICE_PATH): string | undefined {
  const { status, stdout } = spawnSync('rclone', ['version'], { encoding: 'utf8', env: { PATH: path } });
  if (status !== 0) return 'rclone is not installed where the notifier finds it: sudo apt install rclone';
  const [version, major, minor] = /(\d+)\.(\d+)/.exec(stdout) ?? [];
  const isOld = Number(major) === 1 && Number(minor) < 60;
  return isOld ? `rclone ${version} is too old; install 1.60 or later, from rclone.org` : undefined;
}

const isHidden = (path: string): boolean => isInHome(path) || TEMPORARY.some((top) => isWithin(path, top));

/** Why the notifier cannot read this `rclone-config`. No cure opens the file to other users. */
export function rcloneConfigProblem(file: string): string | undefined {
  if ([file, realPath(file)].some(isHidden)) {
    const copy = `sudo install -m 640 -g ${GROUP} ${shellWord(file)} ${USUAL_CONFIG}`;
    const cure = `run ${copy}, and set rclone-config = "${USUAL_CONFIG}"`;
    return `The notifier cannot see ${file}, since home and temporary folders are hidden from it: ${cure}`;
  }
  if (!isRoot()) return undefined;
  if (!existsSync(file)) return `There is no ${file}: make it with sudo rclone config --config ${shellWord(file)}`;
  if (asService(NOTIFIER_USER, 'test -f "$1" && test -r "$1"', file)) return undefined;
  return `User ${NOTIFIER_USER} cannot read ${file}: ${sharingWithNotifier(file)}`;
}

/** A config that everyone may read works, but gives its passwords away. */
export function rcloneConfigWarning(file: string): string | undefined {
  const isOpen = existsSync(file) && (statSync(file).mode & 0o004) !== 0;
  return isOpen ? `Every user can read the passwords in ${file}: ${sharingWithNotifier(file)}` : undefined;
}

const sharingWithNotifier = (file: string): string =>
  `sudo chgrp ${GROUP} ${shellWord(file)} && sudo chmod 640 ${shellWord(file)}`;
