import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../support/folders.js';

const ROOT = join(import.meta.dirname, '../..');

test('the source still compiles without the timelapse folder and its line in the list', () => {
  const copy = scratch();
  for (const name of ['src', 'tsconfig.json', 'package.json'])
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  const compile = () => spawnSync(join(ROOT, 'node_modules/.bin/tsc'), ['--noEmit'], { cwd: copy, encoding: 'utf8' });

  rmSync(join(copy, 'src/features/timelapse'), { recursive: true });
  expect(compile().stdout).toMatch(/^src\/features\/list\.ts[^\n]*\n$/);
  const list = join(copy, 'src/features/list.ts');
  writeFileSync(list, readFileSync(list, 'utf8').replace(/.*timelapse.*\n/, ''));
  expect(compile()).toMatchObject({ status: 0, stdout: '' });
});
