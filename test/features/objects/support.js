import { spawnSync } from 'node:child_process';

/** The id of the model's process below this one, or undefined. */
export function modelOf(parent) {
  const { stdout } = spawnSync('pgrep', ['--newest', '--parent', String(parent), '--full', 'objects/model/main']);
  return Number(stdout) || undefined;
}
