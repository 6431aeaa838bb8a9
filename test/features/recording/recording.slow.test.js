// The recording, from footage that is handed over at full speed.
import { existsSync, mkdirSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { statusLine } from '../../../src/runtime/status.ts';
import { segmentPath } from '../../../src/store/names.ts';
import { StoreReader } from '../../../src/store/reader.ts';
import { filesIn } from '../../support/cli.js';
import { ffmpegsOf } from '../../support/ffmpeg.js';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { CORNER, numbered, watchClip } from '../../support/numbered.js';
import { feed, openPipeline } from '../../support/pipeline.js';
import { DAY, drive, plant, readEvents, series } from '../../support/store.js';

const test = needs('ffmpeg');
const FPS = 4;

async function recorder({ output = scratch(), startMs = Date.now(), ...flags } = {}) {
  const pipeline = await openPipeline({ recording: '7d', interval: 0.25, 'min-free': '0B', ...flags }, { output });
  let next = 0;
  return {
    output,
    pipeline,
    startMs,
    async film(to, { motion = false, stepMs = 0 } = {}) {
      for (; next <= to; next++) {
        pipeline.addFootage(numbered(next, true), next / FPS);
        await feed(pipeline, numbered(next), next / FPS, startMs + stepMs + (1000 * next) / FPS, {
          motion,
          first: false,
        });
        await pipeline.settle();
      }
    },
    async stop() {
      pipeline.endStream('stopped', {}, false);
      await pipeline.close();
      return segmentsOf(output);
    },
  };
}

async function segmentsOf(output, range = { fromMs: -Infinity, toMs: Infinity }) {
  const segments = [];
  for await (const segment of new StoreReader(output).recording(range)) segments.push(segment);
  return segments;
}

const numbersIn = (output, segments) => segments.map(({ path }) => watchClip(join(output, path)).numbers);
const namesIn = (output) =>
  readdirSync(join(output, 'recording'), { recursive: true })
    .filter((name) => name.endsWith('.mp4'))
    .sort();

/** Files of the recording that an earlier run left. Returns their paths on the disk. */
function plantSegments(output, times, bytes) {
  return times.map((time) => {
    const path = join(output, segmentPath(time));
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, Buffer.alloc(bytes));
    return path;
  });
}

test('it is files of a minute, with each frame once, a private area, and the same encoder as a clip', async () => {
  const one = await recorder({ clips: true, privacy: [CORNER] });
  await one.film(230);
  await one.film(250, { motion: true });
  expect(ffmpegsOf(process.pid)).toHaveLength(1);
  await one.film(520);
  const segments = await one.stop();
  expect(numbersIn(one.output, segments)).toEqual([series(240, 0, 1), series(240, 240, 1), series(41, 480, 1)]);
  expect(segments.map(({ startMs }) => startMs - one.startMs)).toEqual([0, 60_000, 120_000]);
  expect(segments[0].endMs).toBe(segments[1].startMs);
  expect(watchClip(join(one.output, segments[1].path)).lightest(CORNER)).toBeLessThan(8);
  expect(watchClip(join(one.output, (await readEvents(one.output))[0].clip)).numbers).toEqual(series(43, 216, 1));
  const found = await segmentsOf(one.output, { fromMs: one.startMs + 70_000, toMs: one.startMs + 80_000 });
  expect(found).toEqual([segments[1]]);
});

test('when the clock steps, a new file has the new time', async () => {
  const one = await recorder();
  await one.film(40);
  await one.film(80, { stepMs: -3_600_000 });
  const segments = await one.stop();
  expect(segments).toHaveLength(2);
  const [later, earlier] = numbersIn(one.output, segments);
  expect([...earlier, ...later]).toEqual(series(81, 0, 1));
  expect(segments[0].startMs - one.startMs).toBe(-3_600_000 + (1000 * later[0]) / FPS);
});

test('it stops when the camera is lost or disarmed, and goes on afterwards', async () => {
  const one = await recorder();
  await one.film(20);
  one.pipeline.endStream('disarmed', {});
  await one.pipeline.settle();
  expect(ffmpegsOf(process.pid)).toEqual([]);
  await one.film(40);
  expect(numbersIn(one.output, await one.stop())).toEqual([series(21, 0, 1), series(20, 21, 1)]);
});

test('files older than the setting go, and max-age applies to them once it is off', async () => {
  const output = scratch();
  const [old, recent] = plantSegments(output, [Date.now() - 8 * DAY, Date.now() - 2 * DAY], 100);
  const one = await recorder({ output, 'max-age': '1d' });
  await one.film(8);
  await one.stop();
  expect(existsSync(dirname(old))).toBe(false);
  expect(existsSync(recent)).toBe(true);
  const off = await recorder({ output, recording: 'off', 'max-age': '1d' });
  await off.film(0);
  await off.stop();
  expect(existsSync(recent)).toBe(false);
});

test('within max-size it makes way for events, and the status says how much fits', async () => {
  const output = scratch();
  const pictures = plant(output, series(10, Date.now() - 3 * DAY), 20_000);
  const old = plantSegments(output, series(10, Date.now() - DAY, 60_000), 30_000);
  const one = await recorder({ output, 'max-size': '500kB' });
  await one.film(60, { motion: true });
  const { recording } = one.pipeline.status;
  await one.stop();
  expect(filesIn(output)).toEqual(expect.arrayContaining(pictures));
  expect(existsSync(old[0])).toBe(false);
  const sizes = [...filesIn(output), ...namesIn(output).map((name) => `recording/${name}`)].map(
    (path) => statSync(join(output, path)).size,
  );
  expect(sizes.reduce((a, b) => a + b)).toBeLessThanOrEqual(500_000);
  expect(recording.daysThatFit * recording.bytesPerDay).toBeCloseTo(290_000, -4.7);
});

needs('ffmpeg', 'mounts')(
  'on a disk that events have filled, it deletes none, says so, and starts once there is room',
  async () => {
    const { path: output } = drive(2);
    const pictures = plant(output, series(44, Date.now() - DAY), 40_960);
    const one = await recorder({ output, 'min-free': '100kB' });
    await one.film(20);
    expect(one.pipeline.status.problems).toEqual({
      recording: expect.stringMatching(/^No recording: events and other files leave it no room/),
    });
    expect(filesIn(output)).toEqual(pictures);
    for (const path of pictures.slice(0, 20)) writeFileSync(join(output, path), '');
    await expect.poll(() => one.pipeline.status.problems).toEqual({});
    await one.film(30);
    expect(numbersIn(output, await one.stop())).toEqual([series(31, 0, 1)]);
  },
);

test('a folder that is a link is refused by name', async () => {
  const [output, elsewhere] = [scratch(), scratch()];
  symlinkSync(elsewhere, join(output, 'recording'));
  const one = await recorder({ output });
  await one.film(20);
  expect(one.pipeline.status.problems.recording).toMatch(/recording is a link; remove it/);
  await one.stop();
  expect(readdirSync(elsewhere)).toEqual([]);
});

test('the status line tells of the days that fit, and of an SD card', () => {
  const status = { problems: {}, state: 'lost', armed: true, saved: 0, free: null };
  const recording = { days: 7, daysThatFit: 3.24, bytesPerDay: 9e9, onCard: true };
  expect(statusLine({ ...status, recording })).toBe(
    '0 saved · Recording 9 GB a day, and 3.2 days fit of the 7 wanted; this wears out an SD card, so use a USB drive',
  );
});
