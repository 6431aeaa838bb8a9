// Clips from footage that is handed over at full speed, with the times at which a camera would have sent it.
import {
  appendFileSync,
  closeSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { rgbFrame } from '../../../src/image/frame.ts';
import { boxesIn } from '../../../src/image/mp4/boxes.ts';
import { StoreReader } from '../../../src/store/reader.ts';
import { filesIn, logOf } from '../../support/cli.js';
import { ffmpegsOf } from '../../support/ffmpeg.js';
import { filming as camera, NOON } from '../../support/filming.js';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { CORNER, numbered, SIZE, steps, watchClip } from '../../support/numbered.js';
import { jpegOf, sharpFrom } from '../../support/pictures.js';
import { diskProblem, plant, readEvents, series } from '../../support/store.js';

const test = needs('ffmpeg');
const range = (from, to, step = 1) => series((to - from) / step + 1, from, step);
const boxesOf = (file) => boxesIn(readFileSync(file)).map(({ type }) => type);

test('a clip runs from 2 s before the motion to 2 s after it, with its index first', async () => {
  const one = await camera({ root: join(scratch(), "it's odd") });
  const { numbers, fps, video } = await one.visit();
  expect(numbers).toEqual(range(20, 70));
  expect(fps).toBeCloseTo(10, 1);
  expect(video).toMatchObject({ codec_name: 'h264', pix_fmt: 'yuv420p', ...SIZE });
  const [clip] = filesIn(one.root, '.mp4');
  expect(filesIn(one.root, '.mp4')).toEqual([logOf(one.root).at(-1).clip]);
  expect(boxesOf(join(one.root, clip))).toEqual(['ftyp', 'moov', 'mdat']);
  const { startMs, seconds } = await new StoreReader(one.root).videoTimes(clip);
  expect(startMs - NOON).toBeCloseTo(2000, -2);
  expect(seconds).toBeCloseTo(5.1, 1);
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
    await one.motion();
  }
  await one.film(200);
  expect(watchClip(join(one.root, (await one.end()).clip)).numbers).toEqual(range(10, 70));
});

test('a long event is cut into parts that miss nothing', async () => {
  const one = await camera({ fps: 0.2 });
  for (let number = 1; number <= 300; number++) {
    await one.film(number);
    await one.motion();
  }
  const { clip, parts } = await one.end();
  expect(parts).toEqual(filesIn(one.root, '.mp4'));
  expect(parts.map((part) => part.slice(29, 37))).toEqual(['12-00-05', '12-10-05', '12-20-05']);
  expect([clip, parts.flatMap((part) => watchClip(join(one.root, part)).numbers)]).toEqual([parts[0], range(0, 300)]);
});

test('turning, the stamp and a private area apply, and a new size begins a new part', async () => {
  const footage = async (number) => {
    const frame = numbered(number);
    const data = number < 45 ? await jpegOf(frame) : await sharpFrom(frame).resize(320, 256).jpeg().toBuffer();
    return { format: 'MJPEG', data: number === 30 ? data.subarray(0, 900) : data };
  };
  // Turned by 90 degrees and flipped, CORNER is at the top left.
  const one = await camera({ footage, flags: { rotate: 90, flip: 'vertical', privacy: [[0, 0, '25%', '20%']] } });
  await one.visit();
  const parts = one.watch((await readEvents(one.root))[0], 'vflip,transpose=cclock');
  expect(parts.map(({ numbers }) => numbers)).toEqual([[...range(20, 29), ...range(31, 44)], range(45, 70)]);
  expect(parts.map(({ video }) => video.width)).toEqual([128, 256]);
  for (const part of parts) {
    expect(part.lightest(CORNER)).toBeLessThan(8);
    expect(part.lightest([96, 96, 32, 32])).toBeGreaterThan(200);
  }

  const stamped = await (await camera({ flags: { stamp: true } })).visit();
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
    await one.motion();
    await one.film(4 * fps);
    expect(watchClip(join(one.root, (await one.end()).clip)).numbers.slice(0, 40)).toEqual(expected);
  });
}

test("a phone's Exif tag turns the clip upright, before the private area is placed", async () => {
  const footage = async (number) => ({
    format: 'MJPEG',
    data: await sharpFrom(numbered(number)).rotate(270).withMetadata({ orientation: 6 }).jpeg().toBuffer(),
  });
  const clip = await (await camera({ fps: 2, footage, flags: { privacy: [CORNER] } })).visit();
  expect(clip.numbers).toEqual(range(4, 14));
  expect(clip.lightest(CORNER)).toBeLessThan(8);
});

for (const [name, rates] of [
  ['rises', [2, 12]],
  ['falls', [12, 2]],
]) {
  test(`when a camera's rate ${name} with the light, each frame keeps its real time`, async () => {
    const timeOf = (number) => (number <= 8 * rates[0] ? number / rates[0] : 8 + (number - 8 * rates[0]) / rates[1]);
    const footage = async (number) => ({ format: 'MJPEG', data: await jpegOf(numbered(number)) });
    const one = await camera({ fps: 1, footage, jitter: (number) => timeOf(number) - number });
    await one.film(1);
    await one.motion();
    await one.film(8 * (rates[0] + rates[1]));
    await one.motion();
    const [{ numbers, times }] = one.watch(await one.end());
    expect(numbers).toEqual(range(0, 8 * (rates[0] + rates[1])));
    const errors = numbers.map((number, i) => Math.abs(times[i] - timeOf(number)));
    expect(Math.max(...errors)).toBeLessThan(0.45);
    expect(errors.filter((error) => error > 0.1).length).toBeLessThan(2);
  });
}

test('events that overlap share one encoder, and each has its own lead-in', async () => {
  const one = await camera();
  for (const number of [40, 60]) {
    await one.film(number);
    one.endEvent();
    await one.motion();
    await one.film(number + 1);
    expect(ffmpegsOf(process.pid)).toHaveLength(1);
  }
  await one.film(100);
  await one.end();
  const [first, second] = (await readEvents(one.root)).map((event) => one.watch(event));
  expect(first.map(({ numbers }) => numbers)).toEqual([range(20, 60)]);
  expect(second.map(({ numbers }) => numbers)).toEqual([range(40, 80)]);
  expect(second[0].times[0]).toBe(0);
});

test('a clip whose index outgrows the room at its front has it at its end', async () => {
  const one = await camera({ fps: 15, jitter: (number) => (number % 3) / 200, footage: (n) => numbered(n % 64) });
  await one.film(1);
  await one.motion();
  for (let number = 100; number <= 3600; number += 100) {
    await one.film(number - 1, { patient: false });
    await one.film(number);
    await one.motion();
  }
  const event = await one.end();
  expect(boxesOf(join(one.root, event.clip))).toEqual(['ftyp', 'mdat', 'moov']);
  expect(one.watch(event)[0].numbers).toEqual(range(0, 3600).map((number) => number % 64));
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
    await one.motion();
  }
  const { clip } = await one.end();
  expect(one.problem()).toMatch(/^Clips are losing frames/);
  const { numbers } = watchClip(join(one.root, clip));
  expect(numbers.length).toBeLessThan(200);
  expect(numbers.at(-1)).toBe(400);
});

test('a clip whose frames have all gone before its turn does not blame the camera', async () => {
  const one = await camera({ fps: 1 });
  await one.film(4);
  await one.motion();
  await one.film(60, { patient: false });
  await one.end();
  expect(one.problem()).toMatch(/^Clips are losing frames/);
});

test('an ffmpeg that hangs is ended, and the next makes up for it', async () => {
  const [one, tools] = [await camera({ fps: 2 }), scratch()];
  const warn = vi.spyOn(one.pipeline.log, 'warn');
  await one.film(8);
  writeFileSync(join(tools, 'ffmpeg'), '#!/bin/sh\nrm "$0"\nexec sleep 600', { mode: 0o755 });
  vi.stubEnv('PATH', `${tools}:${process.env.PATH}`).useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers().unstubAllEnvs());
  await one.motion();
  one.endEvent();
  await one.film(20, { patient: false });
  await expect.poll(() => filesIn(tools, 'ffmpeg')).toEqual([]);
  await expect
    .poll(() => warn.mock.calls[0]?.[0] ?? String(vi.advanceTimersByTime(21_000)))
    .toMatch(/^Starting the video again: ffmpeg hung/);
  vi.useRealTimers().unstubAllEnvs();
  expect(one.watch(await one.end())[0].numbers).toEqual(range(4, 12));
  expect(one.problem()).toBeUndefined();
});

test('an ffmpeg that cannot be started is tried again, and the clip is whole', async () => {
  const [one, tools] = [await camera({ fps: 2 }), scratch()];
  await one.film(8);
  // Linux will not run a file that is open for writing. Node reports that as it does a lack of memory.
  const busy = openSync(join(tools, 'ffmpeg'), 'w', 0o755);
  onTestFinished(() => closeSync(busy));
  vi.stubEnv('PATH', `${tools}:${process.env.PATH}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  const warn = vi.spyOn(one.pipeline.log, 'warn').mockImplementation(() => vi.unstubAllEnvs());
  await one.motion();
  await one.film(20);
  expect(warn.mock.calls).toEqual([['Starting the video again: ffmpeg cannot be started (text file is busy)']]);
  expect(one.watch(await one.end())[0].numbers).toEqual(range(4, 12));
  expect(one.problem()).toBeUndefined();
});

test('a clip whose folder goes away in mid-event goes on in the same file when that is back', async () => {
  const one = await camera({ root: join(scratch(), 'drive') });
  await one.film(40);
  await one.motion();
  await expect.poll(() => filesIn(one.root, '.mp4')).toHaveLength(1);
  renameSync(one.root, `${one.root}-away`);
  writeFileSync(one.root, '');
  await one.film(80);
  await one.motion();
  await one.film(120);
  await expect.poll(one.problem).toMatch(/^No clip: /);
  // As if a write had failed halfway.
  appendFileSync(join(`${one.root}-away`, filesIn(`${one.root}-away`, '.mp4')[0]), 'half a fragment');
  rmSync(one.root);
  renameSync(`${one.root}-away`, one.root);
  await diskProblem(one.store).toBe('none');
  expect(one.watch(await one.end()).map(({ numbers }) => numbers)).toEqual([range(20, 100)]);
  expect(one.problem()).toBeUndefined();
});

test('sound that cannot be decoded costs the sound alone', async () => {
  const track = { codec: 'AAC', rate: 16_000, channels: 1, config: Buffer.from('1408', 'hex') };
  const one = await camera({
    footage: (number) => [numbered(number), { format: 'sound', track, data: Buffer.alloc(99, 0x55) }],
  });
  const clip = await one.visit();
  expect(clip.numbers).toEqual(range(20, 70));
  expect(clip.sound).toBeUndefined();
  expect(one.problem()).toMatch(/^Clips have no sound: ffmpeg cannot decode its AAC/);
});

test('retention counts a clip as it grows', async () => {
  const root = scratch();
  const old = plant(root, series(20, NOON - 86_400_000), 5000);
  const one = await camera({
    root,
    flags: { 'max-size': '140kB' },
    judged: () => rgbFrame({ width: 8, height: 8 }, Buffer.alloc(192)),
  });
  const onDisk = () =>
    filesIn(root, '').reduce((sum, path) => sum + (/\.\w+$/.test(path) ? statSync(join(root, path)).size : 0), 0);
  for (let number = 10; number <= 400; number += 10) {
    await one.film(number);
    await one.motion();
  }
  await expect.poll(() => one.store.tick() ?? filesIn(root)).not.toContain(old[0]);
  expect(filesIn(root, '.mp4')).toEqual([expect.stringContaining('.unfinished.mp4')]);
  await one.end();
  // No room is made for the event's last line, which comes after the clip.
  const logBytes = statSync(join(root, filesIn(root, 'events.jsonl').at(-1))).size;
  expect(onDisk()).toBeLessThanOrEqual(140_000 + logBytes);
  expect(onDisk()).toBeGreaterThan(115_000);
});

test('a clip that is deleted while it grows goes on in a new part, with a word', async () => {
  const one = await camera();
  const warn = vi.spyOn(one.pipeline.log, 'warn');
  await one.film(40);
  await one.motion();
  await expect.poll(() => filesIn(one.root, '.mp4')).toHaveLength(1);
  rmSync(join(one.root, filesIn(one.root, '.mp4')[0]));
  await one.film(80);
  const [{ numbers }] = one.watch(await one.end());
  expect(numbers.slice(-21)).toEqual(range(40, 60));
  expect(warn).toHaveBeenCalledWith(expect.stringMatching(/^No clip: it was deleted while it grew/));
});
