import { existsSync, mkdirSync, readFileSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { clipPath, timelapsePath } from '../../../src/store/names.ts';
import { StoreReader } from '../../../src/store/reader.ts';
import { EventMarks } from '../../../src/store/writer.ts';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { numbered, watchClip } from '../../support/numbered.js';
import { feed, openPipeline } from '../../support/pipeline.js';
import { H264, numbersFrom, plantVideo, TONE, timeOfFrame } from '../../support/recorded.js';
import { openStore } from '../../support/store.js';
import { plantEvent } from '../../viewer/history.js';

/** It lasts a second. */
const eventAt = (root, frame) => plantEvent(root, timeOfFrame(frame), ['a', 'b']).id;

async function erase(root, id, store = openStore(root)) {
  const marks = new EventMarks(root);
  await marks.orderDeletion(id, 'ann', false);
  return store.erase((await marks.deletions())[0]);
}

async function segmentsOf(root) {
  const segments = [];
  for await (const segment of new StoreReader(root).recording({ fromMs: -Infinity, toMs: Infinity }))
    segments.push(segment);
  return segments;
}

const recordedIn = async (root) => (await segmentsOf(root)).map(({ path }) => watchClip(join(root, path)).numbers);

needs('ffmpeg')('its stretch is cut out of the recording, and the rest keeps its frames, times and sound', async () => {
  const root = scratch();
  await plantVideo(root, 0, 300, { args: `${TONE} ${H264} -bf 2` });
  await erase(root, eventAt(root, 105));
  expect(await recordedIn(root)).toEqual([numbersFrom(0, 50), numbersFrom(170, 300)]);
  const [, rest] = await segmentsOf(root);
  expect(rest.startMs).toBe(timeOfFrame(170));
  expect(watchClip(join(root, rest.path)).sound.codec_name).toBe('aac');
  await erase(root, eventAt(root, 275));
  expect(await recordedIn(root)).toEqual([numbersFrom(0, 50), numbersFrom(170, 220)]);
});

needs('ffmpeg')('a kept stretch is never cut, in a file that a crash left unfinished either', async () => {
  const root = scratch();
  await plantVideo(root, 0, 100);
  await plantVideo(root, 100, 300, { growing: true });
  const id = eventAt(root, 105);
  await new EventMarks(root).keep(eventAt(root, 185));
  expect(await erase(root, id)).toEqual(['Some of its stretch of the recording stays, since a kept event needs it']);
  expect(await recordedIn(root)).toEqual([numbersFrom(0, 50), numbersFrom(130, 300)]);
});

needs('ffmpeg')('the recording that shows it is withheld until it has been cut', async () => {
  const root = scratch();
  await plantVideo(root, 0, 20);
  await plantVideo(root, 100, 120);
  await new EventMarks(root).orderDeletion(eventAt(root, 105), 'ann', false);
  expect((await segmentsOf(root)).map(({ startMs }) => startMs)).toEqual([timeOfFrame(0)]);
});

needs('ffmpeg')('the next event’s clip loses the lead-in that shows it, unless that event is kept', async () => {
  const root = scratch();
  const [first, second, next] = [5, 25, 60].map((frame) => eventAt(root, frame));
  await plantVideo(root, 0, 80, { path: clipPath(next) });
  const numbers = () => watchClip(join(root, clipPath(next))).numbers;
  expect(await erase(root, first)).toEqual([]);
  expect(numbers()).toEqual(numbersFrom(20, 80));
  await new EventMarks(root).keep(next);
  expect((await erase(root, second))[0]).toMatch(/^The clip of the kept event .* overlaps it/);
  expect(numbers()).toEqual(numbersFrom(20, 80));
});

/** A frame every four seconds, numbered by its place. */
async function offer(pipeline, numbers, verdict = { motion: false, first: false }) {
  for (const n of numbers) {
    await feed(pipeline, numbered(n), 4 * n, timeOfFrame(40 * n), verdict);
    await pipeline.settle();
  }
}

needs('ffmpeg')('its frames leave the timelapse and those that wait for it, and the timelapse goes on', async () => {
  const root = scratch();
  const pipeline = await openPipeline({ timelapse: 4 }, { output: root });
  await offer(pipeline, numbersFrom(0, 15));
  expect(existsSync(join(root, timelapsePath('2024-03-05', 'mjpeg')))).toBe(true);
  expect(await erase(root, eventAt(root, 40 * 3), pipeline.store)).toEqual([]);
  expect(await erase(root, eventAt(root, 40 * 12), pipeline.store)).toEqual([]);
  await offer(pipeline, [15, 16, 17, 18]);
  pipeline.endStream('stopped', {});
  await pipeline.close();
  await erase(root, eventAt(root, 40 * 18));
  expect(watchClip(join(root, timelapsePath('2024-03-05'))).numbers).toEqual([0, 1, 5, 6, 7, 8, 9, 10, 14, 15, 16]);
});

test('a running watcher does not draw it again, in monitor.png or in the next diff.png', async () => {
  const root = scratch();
  const pipeline = await openPipeline({ png: true, 'event-gap': 1 }, { output: root });
  await offer(pipeline, [0, 1], { motion: true });
  await offer(pipeline, [2]);
  const { id } = (await new StoreReader(root).day('2024-03-05')).events.at(-1);
  expect(readFileSync(join(root, 'monitor.png')).length).toBeGreaterThan(0);
  await erase(root, id, pipeline.store);
  await offer(pipeline, [3]);
  expect(existsSync(join(root, 'monitor.png'))).toBe(false);
  await offer(pipeline, [10], { motion: true });
  await pipeline.close();
  expect(existsSync(join(root, 'diff.png'))).toBe(false);
});

needs('ffmpeg')('a step that fails leaves the event hidden, shows in the status, and is tried again', async () => {
  const root = scratch();
  await plantVideo(root, 0, 300);
  const [id, draft] = [eventAt(root, 105), join(root, `.partial-cut-${process.pid}`)];
  mkdirSync(draft);
  const pipeline = await openPipeline({}, { output: root, mode: 'live' });
  await new EventMarks(root).orderDeletion(id, 'ann', false);
  await pipeline.settle();
  expect(pipeline.status.problems.deleting).toMatch(/^Cannot finish deleting .* it stays hidden/);
  expect(await new StoreReader(root).event(id)).toBeUndefined();
  rmdirSync(draft);
  await expect.poll(() => pipeline.commands.erase(id)).toBe('done');
  expect(pipeline.status.problems.deleting).toBeUndefined();
  expect(await recordedIn(root)).toEqual([numbersFrom(0, 50), numbersFrom(170, 300)]);
  await pipeline.close();
});
