// Running programs, and fetching those that Debian lacks.
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';

/** What a program prints. It must succeed. */
export async function output(program, args, options) {
  try {
    return (await promisify(execFile)(program, args, { maxBuffer: 1e8, ...options })).stdout.trim();
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

/** A folder that a file's tests share. */
export function workFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'mywebcam-work-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Installs a program from conda-forge below `work`, and returns the folder of its commands. */
export async function fetchProgram(work, name, version) {
  const folder = join(work, `${name}-${version}`);
  const channel = ['--channel', 'conda-forge', '--override-channels'];
  await output('micromamba', ['create', '--yes', '--quiet', '--prefix', folder, ...channel, `${name}=${version}`]);
  return join(folder, 'bin');
}
