import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';

/** Other people's clips and frames, which may not be copied into the repository. */
export const SHARED = process.env.MYWEBCAM_SHARED ?? join(import.meta.dirname, '../../../shared');

function has(need) {
  if (need === 'root') return process.getuid() === 0;
  // Root in a container may still lack the right to mount.
  if (need === 'mounts') return spawnSync('unshare', ['--mount', 'true']).status === 0;
  if (need === 'veth')
    return spawnSync('unshare', '-rnm ip link add name va type veth peer name vb'.split(' ')).status === 0;
  if (need === 'GstRtspServer') {
    return spawnSync('/usr/bin/python3', ['-c', `from gi.repository import ${need}`]).status === 0;
  }
  if (need === 'model') return existsSync(join(import.meta.dirname, '../../model/nanodet.bin'));
  if (need === 'shared') return existsSync(SHARED);
  return spawnSync('sh', ['-c', 'PATH=$PATH:/usr/sbin command -v "$0"', need]).status === 0;
}

/**
 * `test` for tests that need programs, 'root', 'mounts', 'model' or 'shared'. Where one is missing the test is skipped with the reason
 * in its name, except in CI, where it runs and fails. WITHOUT_FOOTAGE excuses a CI that cannot have 'shared'.
 */
export function needs(...wanted) {
  const missing = wanted.filter((need) => !has(need));
  const excused = process.env.WITHOUT_FOOTAGE && missing.includes('shared');
  if (missing.length === 0 || (process.env.CI && !excused)) return test;
  return (name) => test.skip(`${name} (needs ${missing.join(', ')})`, () => {});
}
