// The loader's refusal is imitated, in the words that glibc gave for the armhf sharp under `qemu-arm -p 16384`.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { jpegOf, room } from '../support/pictures.js';

const CURE = /sharp cannot load.*kernel=kernel8.img/;

function refusing(reason) {
  const code = `const open = process.dlopen;
    process.dlopen = (module, file) => {
      if (!file.includes('/sharp-')) return open(module, file);
      throw Object.assign(new Error(file + ': ${reason}'), { code: 'ERR_DLOPEN_FAILED' });
    };`;
  const NODE_OPTIONS = `--import=data:text/javascript,${encodeURIComponent(code)}`;
  return { env: { NODE_OPTIONS, MYWEBCAM_JPEG: 'sharp' } };
}

const LARGE_PAGES = refusing('ELF load command address/offset not page-aligned');

test('on a kernel with large pages, doctor and the error name the cure', async () => {
  const picture = join(scratch(), 'room.jpg');
  writeFileSync(picture, await jpegOf(room(0)));
  const { status, stderr } = await mywebcam(['compare', picture, picture], LARGE_PAGES);
  expect([status, stderr.trim().split('\n')]).toEqual([2, [expect.stringMatching(CURE)]]);
  expect((await mywebcam(['doctor', '--name', 'never-installed'], LARGE_PAGES)).stdout).toMatch(CURE);
});

test('any other reason is passed on', async () => {
  const { stdout } = await mywebcam(['doctor', '--json', '--name', 'never-installed'], refusing('file too short'));
  expect(JSON.parse(stdout).sharpProblem).toMatch(/file too short.*install mywebcam again/);
});
