import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { output } from '../support/programs.js';

export const ROOT = join(import.meta.dirname, '../..');

/** Unpacks a package from npm below `work`, and returns its folder. */
export async function fetchPackage(work, spec) {
  const folder = join(work, spec);
  mkdirSync(folder, { recursive: true });
  const tarball = await output('npm', ['pack', '--silent', '--prefer-offline', spec], { cwd: folder });
  await output('tar', ['-xzf', tarball, '--strip-components=1'], { cwd: folder });
  return folder;
}
