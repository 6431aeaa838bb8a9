import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { clipPath, segmentPath } from '../../src/store/names.ts';
import { StoreReader } from '../../src/store/reader.ts';
import { EventMarks } from '../../src/store/writer.ts';
import { filesIn } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { DAY, drive, HOUR, openStore, pathAt, readEvents, series, shot } from '../support/store.js';
import { virtualClock } from '../support/virtual-clock.js';
import { plantEvent, writeInto } from '../viewer/history.js';

const NOON = Date.parse('2024-03-05T12:00');
const pictures = (count, bytes = 1000) => Array(count).fill(Buffer.alloc(bytes));
const idsIn = async (root) => (await readEvents(root)).map(({ id }) => id);

async function sweep(root, limits) {
  const store = openStore(root, limits);
  store.tick();
  await store.settled();
  await store.close();
  return store;
}

/** Three events an hour apart, and one ten days later. */
function history(root, bytes) {
  return [...series(3, NOON, HOUR), NOON + 10 * DAY].map((time) => plantEvent(root, time, pictures(10, bytes)));
}

test.each([{ maxAgeSeconds: 86_400 }, { maxSizeBytes: 24_000 }])('a kept event outlives %o', async (limits) => {
  const root = scratch();
  const [, kept, , latest] = history(root);
  const clips = [clipPath(kept.id), clipPath(kept.id, 3)];
  for (const path of clips) writeInto(root, path, 'video');
  await new EventMarks(root).keep(kept.id);
  await sweep(root, limits);
  expect(filesIn(root)).toEqual([...kept.frames, ...latest.frames]);
  expect(await idsIn(root)).toEqual([kept.id, latest.id]);
  const event = await new StoreReader(root).event(kept.id);
  expect(event.frames).toEqual(kept.frames);
  expect(event.parts).toEqual(clips);
  expect(event.kept).toBe(true);
});

test('an event that is no longer kept goes in its turn, without a restart', async () => {
  const clock = virtualClock(NOON + 10 * DAY + HOUR);
  onTestFinished(clock.restore);
  const root = scratch();
  const [[, kept, , latest], marks] = [history(root), new EventMarks(root)];
  await marks.keep(kept.id);
  const store = openStore(root, { maxAgeSeconds: 86_400 });
  store.tick();
  await store.settled();
  await marks.unkeep(kept.id);
  await clock.advance(HOUR / 4);
  store.tick();
  await store.settled();
  expect(await idsIn(root)).toEqual([latest.id]);
  expect(filesIn(root)).toEqual(latest.frames);
});

test('an event that is kept while it lasts keeps its earlier and its later pictures', async () => {
  const root = scratch();
  const [store, start] = [openStore(root, { maxSizeBytes: 10_000 }), Date.now() - HOUR];
  const id = await store.begin('motion', shot(start), [shot(start - 1000)]);
  await store.idle();
  await new EventMarks(root).keep(id);
  for (const time of series(20, start + 1000)) store.save(shot(time));
  store.end('motion', start + 20_000, false);
  await store.settled();
  for (const time of series(20, start + 60_000)) store.save(shot(time));
  await store.close();
  expect(filesIn(root).slice(0, 22)).toEqual(series(22, start - 1000).map(pathAt));
  expect(existsSync(join(root, pathAt(start + 60_000)))).toBe(false);
});

test('the status warns at half of max-size, and new events still get a tenth of it', async () => {
  const root = scratch();
  const [first, second, , latest] = history(root, 10_000);
  const marks = new EventMarks(root);
  await marks.keep(first.id);
  expect((await sweep(root, { maxSizeBytes: 500_000 })).status.problems.kept).toBeUndefined();
  await marks.keep(second.id);
  expect((await sweep(root, { maxSizeBytes: 390_000 })).status.problems.kept).toMatch(/take 200 kB of max-size/);
  await sweep(root, { maxSizeBytes: 190_000 });
  expect(filesIn(root)).toEqual([...first.frames, ...second.frames, latest.frames.at(-1)]);
});

needs('mounts')('a kept event outlives a full disk, and the status warns while saving goes on', async () => {
  const { path: root } = drive(4);
  const kept = plantEvent(root, NOON, pictures(25, 100_000));
  await new EventMarks(root).keep(kept.id);
  const store = openStore(root, { minFreeBytes: 500_000 });
  for (const time of series(60, Date.now() - HOUR)) store.save(shot(time, 50_000));
  store.tick();
  await store.settled();
  expect(store.status.saved).toBe(60);
  expect(store.status.problems.kept).toMatch(/^Kept events take 2.5 MB of the .* that the disk has room for/);
  expect(filesIn(root).slice(0, 25)).toEqual(kept.frames);
  await store.close();
});

test('a kept event holds on to its stretch of the recording, unless it has a clip', async () => {
  const root = scratch();
  const [plain, filmed] = history(root);
  writeInto(root, clipPath(filmed.id), 'video');
  const segments = series(3, NOON - 90_000, 60_000)
    .concat(NOON + HOUR - 30_000)
    .map(segmentPath);
  for (const path of segments) writeInto(root, path, 'video');
  for (const { id } of [plain, filmed]) await new EventMarks(root).keep(id);
  expect(await new StoreReader(root).keptSpans()).toEqual([{ fromMs: NOON - 5000, toMs: NOON + 10_000 }]);
  await sweep(root, { maxSizeBytes: 1 });
  expect(segments.filter((path) => existsSync(join(root, path)))).toEqual([segments[1]]);
});

test('a file of the recording that began minutes before a kept event stays, since it may last that long', async () => {
  const root = scratch();
  const [kept] = history(root);
  const segments = [NOON - HOUR, NOON - 240_000, NOON + 30_000].map(segmentPath);
  for (const path of segments) writeInto(root, path, 'video');
  await new EventMarks(root).keep(kept.id);
  await sweep(root, { maxSizeBytes: 1 });
  expect(segments.filter((path) => existsSync(join(root, path)))).toEqual([segments[1]]);
});

test('an event whose files were removed by hand is listed only while one of them is left', async () => {
  const root = scratch();
  const [gone, withPicture, withClip, whole] = history(root);
  for (const path of [...gone.frames, ...withPicture.frames.slice(1), ...withClip.frames]) rmSync(join(root, path));
  writeFileSync(join(root, clipPath(withClip.id)), 'video');
  expect(await idsIn(root)).toEqual([withPicture.id, withClip.id, whole.id]);
  expect(await new StoreReader(root).event(gone.id)).toBeUndefined();
});

test('a log that was copied on its own is listed, but not one whose pictures have all been removed', async () => {
  const root = scratch();
  const store = openStore(root);
  const id = await store.begin('motion', shot(NOON));
  store.end('motion', NOON, false);
  await store.close();
  rmSync(join(root, pathAt(NOON)));
  expect(await idsIn(root)).toEqual([]);
  rmSync(join(root, '.events.json'));
  expect(await idsIn(root)).toEqual([id]);
});

needs('mounts')('kept events are not blamed for a disk that other files have filled', async () => {
  const { path: root } = drive(4);
  await new EventMarks(root).keep(plantEvent(root, NOON, pictures(2)).id);
  writeFileSync(join(root, 'other'), Buffer.alloc(3_900_000));
  const { problems } = (await sweep(root, { minFreeBytes: 1_000_000 })).status;
  expect(problems.space).toMatch(/^Other files/);
  expect(problems.kept).toBeUndefined();
});
