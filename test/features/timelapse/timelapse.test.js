import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, rmdirSync, rmSync, statfsSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { dayOf, localTime } from '../../../src/base/time.ts';
import { timelapsePath } from '../../../src/store/names.ts';
import { filesIn } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { numbered, SIZE, watchClip, writeVideo } from '../../support/numbered.js';
import { feed, openPipeline } from '../../support/pipeline.js';
import { drive, openStore, plant, series } from '../../support/store.js';

const MIDNIGHT = new Date().setHours(0, 0, 0, 0);
const pathOn = (time, ending) => timelapsePath(dayOf(localTime(time)), ending);

/** Offers a frame every 30 s, each numbered by its place after `start`. */
async function run(output, start, numbers, flags) {
  const pipeline = await openPipeline({ timelapse: 60, ...flags }, { output });
  await pipeline.settle();
  for (const n of numbers) await offer(pipeline, n, 30 * n, start + 30_000 * n);
  return pipeline;
}

async function offer(pipeline, number, seconds, wallMs) {
  await feed(pipeline, numbered(number), seconds, wallMs, { motion: false, first: false });
  await pipeline.settle();
}

async function stop(pipeline) {
  pipeline.endStream('stopped', {});
  await pipeline.close();
}

needs('ffmpeg')('each day gets one video, which goes on after a crash and a stop', async () => {
  const [root, start] = [scratch(), MIDNIGHT - 30_000 * 30];
  const crashed = await run(root, start, series(36, 0, 1));
  await crashed.store.close();
  // What a power cut leaves of a frame.
  appendFileSync(join(root, pathOn(MIDNIGHT, 'mjpeg')), Buffer.from('ffd8ffe00010', 'hex'));
  const pipeline = await run(root, start, series(4, 40, 1));
  await stop(pipeline);
  expect(filesIn(root, 'mp4')).toEqual([pathOn(start), pathOn(MIDNIGHT)]);
  expect(filesIn(root, 'mjpeg')).toEqual([]);
  expect(watchClip(join(root, pathOn(start))).numbers).toEqual(series(15, 0, 2));
  expect(watchClip(join(root, pathOn(MIDNIGHT))).numbers).toEqual([30, 32, 34, 40, 42]);
  expect(pipeline.status.problems.clips).toBeUndefined();
});

needs('ffmpeg')('retention takes it to be as old as the end of its day, and counts it', async () => {
  const root = scratch();
  await stop(await run(root, Date.now(), [0]));
  await stop(await run(root, 0, [], { 'max-age': '1h' }));
  expect(filesIn(root, '.mp4')).toHaveLength(1);
  await stop(await run(root, 0, [], { 'max-size': '100B' }));
  expect(filesIn(root, '.mp4')).toEqual([]);
});

needs('ffmpeg')('a frame that could not be saved is a problem only until one can', async () => {
  const root = scratch();
  const pipeline = await run(root, MIDNIGHT, [0]);
  const waiting = join(root, pathOn(MIDNIGHT, 'mjpeg'));
  const problemAfter = async (n) => {
    await offer(pipeline, n, 60 * n, MIDNIGHT + n);
    return pipeline.status.problems.clips;
  };
  rmSync(waiting);
  mkdirSync(waiting);
  expect(await problemAfter(1)).toMatch(/^No timelapse/);
  rmdirSync(waiting);
  expect(await problemAfter(2)).toBeUndefined();
  await stop(pipeline);
});

needs('ffmpeg')('midnight completes the video although no frame comes', async () => {
  const root = scratch();
  const pipeline = await run(root, MIDNIGHT - 3_600_000, [0, 2, 4]);
  pipeline.endStream('lost', {});
  await pipeline.settle();
  expect(filesIn(root, '.mp4')).toEqual([]);
  pipeline.tick(200);
  await pipeline.settle();
  expect(watchClip(join(root, pathOn(MIDNIGHT - 1))).numbers).toEqual([0, 2, 4]);
  await stop(pipeline);
});

needs('ffmpeg')('frames of another shape get black bars', async () => {
  const root = scratch();
  await stop(await run(root, MIDNIGHT, [0]));
  await stop(await run(root, MIDNIGHT, [2], { rotate: 90 }));
  const turned = watchClip(join(root, pathOn(MIDNIGHT)), 'select=gte(n\\,1)');
  expect(turned.video).toMatchObject({ width: 160, height: 128 });
  expect(turned.lightest([0, 0, 28, 128])).toBeLessThan(8);
  expect(turned.lightest([30, 0, 100, 128])).toBeGreaterThan(200);
});

needs('ffmpeg', 'mounts')('old pictures make way for a video that is larger than min-free', async () => {
  const { path: root } = drive(4);
  const video = join(root, pathOn(MIDNIGHT));
  mkdirSync(dirname(video), { recursive: true });
  const noise = series(20, 0, 1).map(() => ({ data: randomBytes(SIZE.width * SIZE.height * 3) }));
  writeVideo(noise, 25, '-c:v libx264 -preset ultrafast -crf 5 -pix_fmt yuv420p', video);
  const { bavail, bsize } = statfsSync(root);
  const old = plant(root, series(Math.floor((bavail * bsize - 250_000) / 40_960), MIDNIGHT - 86_400_000), 40_960);
  const pipeline = await run(root, MIDNIGHT, [0], { 'min-free': '200kB' });
  await stop(pipeline);
  expect(pipeline.status.problems).toEqual({});
  expect(filesIn(root, 'mjpeg')).toEqual([]);
  expect(filesIn(root)).not.toContain(old[0]);
  expect(filesIn(root)).toContain(old.at(-1));
});

async function sweep(root, limits) {
  const store = openStore(root, limits);
  store.tick();
  await store.close();
}

test('max-size counts the frames that were added while their folder did not change', async () => {
  const root = scratch();
  const [old] = plant(root, [MIDNIGHT - 1000]);
  const waiting = join(root, pathOn(MIDNIGHT, 'mjpeg'));
  mkdirSync(dirname(waiting));
  writeFileSync(waiting, Buffer.alloc(1000));
  utimesSync(dirname(waiting), 1000, 1000);
  await sweep(root, { maxSizeBytes: 5000 });
  expect(filesIn(root)).toEqual([old]);
  appendFileSync(waiting, Buffer.alloc(3500));
  await sweep(root, { maxSizeBytes: 5000 });
  expect(filesIn(root)).toEqual([]);
});

test("today's timelapse does not age the pictures of a folder that was copied in", async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: MIDNIGHT + 3_600_000 });
  onTestFinished(() => void vi.useRealTimers());
  const root = scratch();
  const pictures = plant(root, [Date.now() - 1000]);
  writeFileSync(join(root, pathOn(MIDNIGHT)), 'video');
  await sweep(root, { maxAgeSeconds: 3600 });
  expect(filesIn(root)).toEqual(pictures);
});
