import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { clipPath } from '../../../src/store/names.ts';
import { mywebcam } from '../../support/cli.js';
import { copyDraft, copyPictures, copyPiece, cutShort, idAt, pictureAt } from '../../support/copied.js';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { watchClip } from '../../support/numbered.js';
import { exported, numbersFrom, plantVideo, span } from '../../support/recorded.js';
import { drive, readEvents } from '../../support/store.js';
import { launchChromium } from '../../viewer/browser.js';
import { startViewer } from '../../viewer/viewer.js';

/** An event of 6 s that was cut off: its pieces overlap, and its clip and its last piece are not whole. */
async function cutOffCopy(root = scratch()) {
  copyDraft(root, 0);
  await copyPictures(root, 0, 20);
  for (const [from, to] of [
    [0, 14],
    [0, 25],
    [20, 38],
    [30, 50],
  ])
    await copyPiece(root, 0, from, to);
  cutShort(root, await copyPiece(root, 0, 50, 80), 1500);
  await plantVideo(root, 0, 80, { path: clipPath(idAt(0)) });
  cutShort(root, clipPath(idAt(0)));
  return root;
}

needs('ffmpeg')('overlapping pieces are exported with each frame once, as far as the last has arrived', async () => {
  const root = await cutOffCopy();
  const { numbers, gaps, encoded } = await exported(root, [idAt(0)]);
  expect(numbers.length).toBeGreaterThan(50);
  expect(numbers.length).toBeLessThan(80);
  expect([numbers, gaps, Boolean(encoded)]).toEqual([numbersFrom(0, numbers.length), [], false]);
  expect((await exported(root, span(10, 45))).numbers).toEqual(numbersFrom(10, 45));
});

needs('ffmpeg')('half a picture is left out of an export, which says so', async () => {
  const [root, file] = [scratch(), join(scratch(), 'a.mp4')];
  copyDraft(root, 0);
  await copyPictures(root, 0, 5, 10);
  cutShort(root, pictureAt(5), 300);
  const { status, stderr } = await mywebcam(['export', '--output', root, '--to', file, idAt(0)]);
  expect([status, stderr.trim()]).toEqual([0, `Warning: ${pictureAt(5)} is left out, since it is damaged`]);
  expect([...new Set(watchClip(file).numbers)]).toEqual([0, 10]);
});

needs('ffmpeg')('the folder above the cameras’ is met with the right ones', async () => {
  const above = scratch();
  copyDraft(join(above, 'door'), 0);
  for (const command of [['events'], ['export', '--to', join(scratch(), 'a.mp4'), idAt(0)]]) {
    const { stderr } = await mywebcam([...command, '--output', above]);
    expect(stderr).toContain(`choose one with --output ${join(above, 'door')}`);
  }
});

needs(
  'ffmpeg',
  'chromium',
  'root',
)('a read-only copy is listed and exported, and its pieces play in a row', async () => {
  const root = await cutOffCopy(drive(8).path);
  execFileSync('mount', ['-o', 'remount,ro', root]);
  const [{ parts }] = await readEvents(root);
  expect(JSON.parse((await mywebcam(['events', '--json', '--output', root])).stdout)).toMatchObject([{ parts }]);
  expect((await exported(root, span(0, 20))).numbers).toEqual(numbersFrom(0, 20));
  const [browser, { url }] = await Promise.all([launchChromium(), startViewer(root)]);
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`${url}#${new URLSearchParams({ day: '2024-03-05', event: idAt(0) })}`);
  await page.waitForSelector('#play');
  await page.$eval('#clip', (clip) => {
    Object.assign(clip, { defaultPlaybackRate: 4, sources: [] });
    clip.addEventListener('playing', () => clip.sources.push(decodeURIComponent(clip.src.split('/').at(-1))));
  });
  await page.click('#play');
  const played = async () => [...new Set(await page.$eval('#clip', (clip) => clip.sources))];
  await expect
    .poll(played, { timeout: 20_000 })
    .toEqual(parts.map((path) => expect.stringContaining(path.split('/').at(-1))));
});
