// The loader's refusal is imitated, in the words that glibc gave for the armhf sharp under `qemu-arm -p 16384`.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { jpegOf, room } from '../support/pictures.js';
import { plantEvent } from '../viewer/history.js';
import { at, startViewer } from '../viewer/viewer.js';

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

test('the viewer names the cure in place of a thumbnail or a snapshot, and logs it', async () => {
  const output = scratch();
  const { frames } = plantEvent(output, at('09:00'), [await jpegOf(room(0))]);
  const viewer = await startViewer(output, '', LARGE_PAGES);
  for (const path of [`/${frames[0]}?thumbnail`, '/snapshot.jpg']) {
    expect(await viewer.get(path), path).toMatchObject({ status: 500, text: expect.stringMatching(CURE) });
  }
  await expect.poll(() => viewer.stderr).toMatch(CURE);
});

test('any other reason is passed on', async () => {
  const { stdout } = await mywebcam(['doctor', '--json', '--name', 'never-installed'], refusing('file too short'));
  expect(JSON.parse(stdout).sharpProblem).toMatch(/file too short.*install mywebcam again/);
});
