// Pictures and clips have the scene's true shape, and no comb teeth.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect } from 'vitest';
import { filesIn, mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { h264Of, loopingCamera } from '../support/rtsp.js';
import { watcherWith } from '../support/watching.js';

const test = needs('ffmpeg');
const ANAMORPHIC = 'testsrc2=s=160x180:r=10:d=4,setsar=2';
/** A post that moves 16 pixels between one field and the next. */
const INTERLACED =
  'color=0x404040:s=320x180:r=20:d=4[a];color=white:s=60x180:r=20[b];[a][b]overlay=x=mod(n*16\\,256):shortest=1,interlace';

function probed(file) {
  const args = '-v error -select_streams v -show_streams -of json'.split(' ');
  return JSON.parse(execFileSync('ffprobe', [...args, file])).streams[0];
}

/** The most pixels of a row that lie between two like ones and differ from both, in any frame. */
function combTeeth(file) {
  const grey = execFileSync('ffmpeg', [
    '-v',
    'error',
    '-i',
    file,
    ...'-vf format=gray,crop=320:3:0:60 -f rawvideo -'.split(' '),
  ]);
  const isTooth = (at) => Math.abs(grey[at] - grey[at + 640]) < 25 && Math.abs(grey[at + 320] - grey[at]) > 90;
  const teethIn = (frame) => Array.from({ length: 320 }, (_, x) => 960 * frame + x).filter(isTooth).length;
  return Math.max(...Array.from({ length: grey.length / 960 }, (_, frame) => teethIn(frame)));
}

const WAYS = {
  async replayed(file, flags) {
    const output = scratch();
    const words = Object.entries(flags).flatMap(([name, value]) => [`--${name}`, `${value}`]);
    expect((await mywebcam(['replay', file, '--fps', '10', '--clips', '--output', output, ...words])).status).toBe(0);
    return output;
  },
  async 'watched over RTSP'(file, flags) {
    const watcher = watcherWith({
      source: await loopingCamera(file),
      clips: true,
      interval: 0.2,
      threshold: 50,
      ...flags,
    });
    await expect.poll(() => filesIn(watcher.output).length).toBeGreaterThan(8);
    await watcher.stop();
    return watcher.output;
  },
};

for (const [way, run] of Object.entries(WAYS)) {
  for (const [rotate, width, height] of [
    [0, 320, 180],
    [90, 180, 320],
  ]) {
    test(`pixels that are not square, ${way} and turned by ${rotate}, keep their shape`, async () => {
      const output = await run(h264Of(ANAMORPHIC), { rotate });
      expect(await sharp(join(output, filesIn(output).at(-1))).metadata()).toMatchObject({ width, height });
      expect(probed(join(output, filesIn(output, '.mp4')[0])).display_aspect_ratio).toBe(rotate ? '9:16' : '16:9');
    });
  }

  test(`interlaced video that is ${way} loses its comb teeth`, async () => {
    const file = h264Of(INTERLACED, '-flags +ilme+ildct');
    expect(combTeeth(file)).toBeGreaterThan(20);
    const output = await run(file, { flip: 'horizontal' });
    expect(combTeeth(join(output, filesIn(output).at(-1)))).toBeLessThan(5);
    expect(combTeeth(join(output, filesIn(output, '.mp4')[0]))).toBeLessThan(5);
  });
}

test('copied video that changes its size goes on in a new part', async () => {
  const source = await loopingCamera(...['160x120', '320x180'].map((size) => h264Of(`testsrc2=s=${size}:r=10:d=3`)));
  const watcher = watcherWith({ source, clips: true, interval: 0.2, threshold: 50 });
  await expect.poll(() => filesIn(watcher.output, '.mp4')).toHaveLength(2);
  await watcher.stop();
  const [{ parts }] = await watcher.events();
  const [first, second] = parts.map((part) => probed(join(watcher.output, part)));
  expect(first).toMatchObject({ width: 160, nb_frames: '30' });
  expect(second.width).toBe(320);
});
