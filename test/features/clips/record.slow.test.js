// Clips from footage that is handed over at full speed, with the times at which a camera would have sent it.
import { readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { dayOf, localTime } from '../../../src/base/time.ts';
import { Clips } from '../../../src/features/clips/clips.ts';
import { Photo } from '../../../src/image/photo.ts';
import { Stamp } from '../../../src/image/stamp.ts';
import { View } from '../../../src/image/view.ts';
import { filesIn, logOf } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { CORNER, numbered, SIZE, steps, watchClip } from '../../support/numbered.js';
import { jpegOf, sharpFrom } from '../../support/pictures.js';
import { diskProblem, openStore, plant, readEvents, series } from '../../support/store.js';

const NOON = new Date().setHours(12, 0, 0, 0);
const test = needs('ffmpeg');
const rectangle = (sides) => sides.map((amount) => ({ amount, percent: false }));
const range = (from, to, step = 1) => series((to - from) / step + 1, from, step);

/** `film` sends frames up to a number, and `motion` has the last one judged as moving. */
async function camera({ fps = 10, view, limits, footage = numbered, jitter = () => 0, root = scratch() } = {}) {
  const store = openStore(root, { ...limits, onChecked: (recovered) => recovered && void clips.catchUp() });
  const options = { rate: 15, before: 1.99, after: 2.01 };
  const clips = new Clips(await store.videoFiles(), options, (id, expected) => store.expectClip(id, expected));
  const seen = new View({ rotate: 0, flip: 'none', ...view });
  let latest = -1;
  const time = () => NOON + Math.round((1000 * latest) / fps);
  store.tick();
  return {
    root,
    store,
    clips,
    async film(to, { patient = true } = {}) {
      while (latest < to) {
        clips.add(await footage(++latest), latest / fps + jitter(latest));
        if (patient) await store.idle().then(() => clips.idle().then(() => store.settled()));
      }
    },
    motion() {
      if (clips.inEvent) return clips.moved(latest / fps);
      const photo = new Photo(numbered(latest), seen, time());
      clips.begin('motion', photo, latest / fps, store.begin('motion', { photo, score: 1 }));
    },
    endEvent() {
      clips.end();
      store.end('motion', time(), false);
    },
    async end() {
      this.endEvent();
      await store.idle();
      clips.cut();
      await clips.idle();
      await store.close();
      return (await readEvents(root, dayOf(localTime(NOON)))).at(-1);
    },
    /** Four seconds of quiet, one of motion, and five of quiet. */
    async visit(undo) {
      for (const second of [4, 5]) {
        await this.film(second * fps);
        this.motion();
      }
      await this.film(10 * fps);
      return watchClip(join(root, (await this.end()).clip), undo);
    },
  };
}

test('a clip runs from 2 s before the motion to 2 s after it, with its index first', async () => {
  const one = await camera({ root: join(scratch(), "it's odd") });
  const { numbers, fps, video } = await one.visit();
  expect(numbers).toEqual(range(20, 70));
  expect(fps).toBeCloseTo(10, 1);
  expect(video).toMatchObject({ codec_name: 'h264', pix_fmt: 'yuv420p', ...SIZE });
  const [clip] = filesIn(one.root, '.mp4');
  expect(filesIn(one.root, '.mp4')).toEqual([logOf(one.root).at(-1).clip]);
  expect(readFileSync(join(one.root, clip), 'latin1')).toMatch(/^.{4}ftyp.{0,40}moov(?!.*moof)/s);
  expect(statSync(join(one.root, clip)).mode & 0o777).toBe(0o640);
});

for (const [fps, wanted, rate] of [
  [15, [1], 15],
  [30, [2], 15],
  [25, [1, 2], 15],
]) {
  test(`${fps} frames a second that come in fits and starts give ${rate} at an even pace`, async () => {
    const clip = await (await camera({ fps, jitter: (n) => (n % 7 === 6 ? 0.9 / fps : 0) })).visit();
    expect(steps(clip.numbers)).toEqual(wanted);
    expect(clip.fps).toBeCloseTo(rate, 0);
  });
}

test('a pause is in the clip if the motion resumes, and a long one at the end is cut off', async () => {
  const one = await camera({ fps: 5 });
  for (const number of [20, 60]) {
    await one.film(number);
    one.motion();
  }
  await one.film(200);
  expect(watchClip(join(one.root, (await one.end()).clip)).numbers).toEqual(range(10, 70));
});

test('a long event is cut into parts that miss nothing', async () => {
  const one = await camera({ fps: 0.2 });
  for (let number = 1; number <= 300; number++) {
    await one.film(number);
    one.motion();
  }
  const { clip, parts } = await one.end();
  expect(parts).toEqual(filesIn(one.root, '.mp4'));
  expect(parts.map((part) => part.slice(29, 37))).toEqual(['12-00-05', '12-10-05', '12-20-05']);
  expect([clip, parts.flatMap((part) => watchClip(join(one.root, part)).numbers)]).toEqual([parts[0], range(0, 300)]);
});

test('turning, the stamp and a private area apply, also after the camera changes size or sends damage', async () => {
  const footage = async (number) => {
    const frame = numbered(number);
    const data = number < 45 ? await jpegOf(frame) : await sharpFrom(frame).resize(320, 256).jpeg().toBuffer();
    return { format: 'MJPEG', data: number === 30 ? data.subarray(0, 900) : data };
  };
  // Turned by 90 degrees and flipped, CORNER is at the top left.
  const hidden = { rectangles: [rectangle([0, 0, 32, 32])] };
  const one = await camera({ footage, view: { rotate: 90, flip: 'vertical', hidden } });
  const clip = await one.visit('vflip,transpose=cclock');
  expect(clip.numbers).toEqual(range(20, 70).filter((number) => number !== 30));
  expect([clip.video.width, clip.lightest(CORNER) < 8, clip.lightest([96, 96, 32, 32]) > 200]).toEqual([
    128,
    true,
    true,
  ]);

  const stamped = await (await camera({ view: { stamp: new Stamp('door') } })).visit();
  expect(stamped.numbers).toEqual(range(20, 70));
  // Between the date and the time it is black, and the digits are white.
  expect(stamped.lightest([61, 118, 7, 10])).toBeLessThan(40);
  expect(stamped.lightest([68, 118, 14, 10])).toBeGreaterThan(235);
});

for (const [name, fps, lateness, expected] of [
  ['whose first frames come late loses none of them', 15, [0.12, 0.06], range(0, 39)],
  ['at twice the rate gives every frame only until that is known', 30, [], [...range(0, 23), ...range(25, 55, 2)]],
]) {
  test(`a camera of JPEGs ${name}`, async () => {
    const footage = async (number) => ({ format: 'MJPEG', data: await jpegOf(numbered(number)) });
    const one = await camera({ fps, footage, jitter: (number) => lateness[number] ?? 0 });
    await one.film(fps);
    one.motion();
    await one.film(4 * fps);
    expect(watchClip(join(one.root, (await one.end()).clip)).numbers.slice(0, 40)).toEqual(expected);
  });
}

test('a phone that says in Exif how it is held does not turn a private area out from under its mask', async () => {
  const footage = async (number) => ({
    format: 'MJPEG',
    data: await sharpFrom(numbered(number)).withMetadata({ orientation: 3 }).jpeg().toBuffer(),
  });
  const clip = await (await camera({ fps: 2, footage, view: { hidden: { rectangles: [rectangle(CORNER)] } } })).visit();
  expect([clip.numbers, clip.lightest(CORNER) < 8]).toEqual([range(4, 14), true]);
});

for (const [format, bytes, planes] of [
  ['YUYV', (level) => [level, 128], 1],
  ['NV12', (level) => [level], 1.5],
  ['YU12', (level) => [level], 1.5],
  ['GREY', (level) => [level], 1],
  ['BGR24', (level) => [level, level, level], 1],
]) {
  test(`${format} with padded rows is recorded`, async () => {
    const stride = SIZE.width * bytes(0).length + 16;
    const footage = (number) => {
      const [rgb, data] = [numbered(number).data, Buffer.alloc(stride * SIZE.height * planes, 128)];
      for (let i = 0; i < SIZE.width * 16; i++) {
        data.set(bytes(rgb[3 * i]), Math.floor(i / SIZE.width) * stride + (i % SIZE.width) * bytes(0).length);
      }
      return { ...SIZE, format, stride, fullRange: true, matrix: 'bt601', data };
    };
    expect((await (await camera({ fps: 2, footage })).visit()).numbers).toEqual(range(4, 14));
  });
}

test('an encoder that cannot keep up loses frames and says so, and the clip still plays', async () => {
  const one = await camera({ fps: 5 });
  for (let number = 10; number <= 400; number++) {
    await one.film(number, { patient: false });
    one.motion();
  }
  const { clip } = await one.end();
  expect(one.clips.problem).toMatch(/^Clips are losing frames/);
  const { numbers } = watchClip(join(one.root, clip));
  expect(numbers.length).toBeLessThan(200);
  expect(numbers.at(-1)).toBe(400);
});

test('a clip whose frames have all gone before its turn does not blame the camera', async () => {
  const one = await camera({ fps: 1 });
  await one.film(4);
  one.motion();
  await one.film(60, { patient: false });
  await one.end();
  expect(one.clips.problem).toMatch(/^No clip: its frames had gone before ffmpeg was free/);
});

test('an ffmpeg that hangs is ended and named, and the next event has its clip', async () => {
  const [one, tools] = [await camera({ fps: 2 }), scratch()];
  await one.film(8);
  writeFileSync(join(tools, 'ffmpeg'), '#!/bin/sh\nexec sleep 600', { mode: 0o755 });
  vi.stubEnv('PATH', `${tools}:${process.env.PATH}`).useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers().unstubAllEnvs());
  one.motion();
  one.endEvent();
  await one.film(20, { patient: false });
  await expect.poll(() => vi.advanceTimersByTime(60_000) && one.clips.problem).toMatch(/^No clip: ffmpeg hung/);
  vi.useRealTimers().unstubAllEnvs();
  one.motion();
  await one.film(30);
  expect(watchClip(join(one.root, (await one.end()).clip)).numbers).toEqual(range(16, 24));
  expect(one.clips.problem).toBeUndefined();
});

test('a clip whose folder went away in mid-event is finished when that is back', async () => {
  const one = await camera({ root: join(scratch(), 'drive') });
  await one.film(40);
  one.motion();
  await expect.poll(() => filesIn(one.root, '.mp4')).toHaveLength(1);
  renameSync(one.root, `${one.root}-away`);
  writeFileSync(one.root, '');
  one.endEvent();
  await one.film(80);
  await diskProblem(one.store).toMatch(/^Not saving/);
  rmSync(one.root);
  renameSync(`${one.root}-away`, one.root);
  const later = performance.now() + 10_000;
  const clock = vi.spyOn(performance, 'now').mockReturnValue(later);
  onTestFinished(() => clock.mockRestore());
  await diskProblem(one.store).toBe('none');
  await one.end();
  expect(watchClip(join(one.root, filesIn(one.root, '0.mp4')[0])).numbers[0]).toBe(20);
});

test('retention counts a clip as it grows', async () => {
  const root = scratch();
  const old = plant(root, series(20, NOON - 86_400_000), 5000);
  const one = await camera({ root, limits: { maxSizeBytes: 110_000 } });
  const onDisk = () =>
    filesIn(root, '').reduce((sum, path) => sum + (/\.\w+$/.test(path) ? statSync(join(root, path)).size : 0), 0);
  for (let number = 10; number <= 400; number++) {
    await one.film(number);
    one.motion();
  }
  await expect.poll(() => one.store.tick() ?? filesIn(root)).not.toContain(old[0]);
  expect(filesIn(root, '.mp4')).toEqual([expect.stringContaining('.unfinished.mp4')]);
  await one.end();
  expect(onDisk()).toBeLessThanOrEqual(111_000);
  expect(onDisk()).toBeGreaterThan(85_000);
});

test('a clip that is deleted while it grows is given up, with a word', async () => {
  const one = await camera();
  await one.film(40);
  one.motion();
  await expect.poll(() => filesIn(one.root, '.mp4')).toHaveLength(1);
  rmSync(join(one.root, filesIn(one.root, '.mp4')[0]));
  await one.film(80);
  expect((await one.end()).clip).toBeNull();
  expect(one.clips.problem).toMatch(/^No clip: it was deleted while it grew/);
});
