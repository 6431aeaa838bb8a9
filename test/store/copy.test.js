import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { clipPath, copiedTime, linesPath, piecePath, segmentPath, unfinished } from '../../src/store/names.ts';
import { StoreReader } from '../../src/store/reader.ts';
import { EventMarks } from '../../src/store/writer.ts';
import { filesIn } from '../support/cli.js';
import { copyDraft, copyFinal, copyPictures, copyPiece, cutShort, idAt, pictureAt, timeAt } from '../support/copied.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { plantVideo, timeOfFrame } from '../support/recorded.js';
import { DAY, openStore, readEvents, shot } from '../support/store.js';
import { plantEvent, writeInto } from '../viewer/history.js';

const framesIn = async (root) => (await readEvents(root)).map(({ frames }) => frames);
const picturesAt = (...lists) => lists.map((frames) => frames.map(pictureAt));
const filesOfDay = (root) => readdirSync(join(root, 'frames/2024-03-05'), { recursive: true }).sort();

async function erase(root, id) {
  const [marks, store] = [new EventMarks(root), openStore(root)];
  await marks.orderDeletion(id, 'ann', false);
  const notes = await store.erase((await marks.deletions())[0]);
  await store.close();
  return notes;
}

test('only the files that a copy holds have a time', () => {
  const [id, clip] = [idAt(0), clipPath(idAt(0))];
  const ours = [pictureAt(0), clip, piecePath(clip, 0, 2000), linesPath(id, 'motion'), linesPath(id, 'blinded', 7)];
  expect(ours.map(copiedTime)).toEqual(ours.map(() => timeOfFrame(0)));
  const others = [unfinished(clip), segmentPath(timeOfFrame(0)), linesPath(id, 'notes'), `other/${clip}`, `${id}.jpg`];
  expect(others.map(copiedTime)).toEqual(others.map(() => Number.NaN));
});

test('an event’s lines are given as the log has them', async () => {
  const root = scratch();
  const [{ id }] = [0, 500].map((frame) => plantEvent(root, timeOfFrame(frame), ['a', 'b']));
  const lines = await new StoreReader(root).linesOf(id, 'motion');
  expect(lines.map(JSON.parse)).toMatchObject([
    { id, type: 'start' },
    { id, type: 'end' },
  ]);
  expect(await new StoreReader(root).linesOf(id, 'blinded')).toEqual([]);
});

test('a finished event lists the pictures that arrived, and its best is a whole one', async () => {
  const root = scratch();
  copyDraft(root, 0);
  copyFinal(root, 0, [0, 5, 10, 15], {
    zones: ['door'],
    entered: [{ zone: 'door', time: timeAt(5), picture: pictureAt(5) }],
  });
  await copyPictures(root, 0, 10);
  cutShort(root, pictureAt(0));
  const [event, other] = await readEvents(root);
  expect(event).toMatchObject({ end: timeAt(15), interrupted: false, best: pictureAt(10), zones: ['door'] });
  expect([event.frames, event.entered[0].picture, other]).toEqual([...picturesAt([0, 10]), undefined, undefined]);
});

test('an event that was cut off has its last draft that parses, its lead-in, and nothing of the next', async () => {
  const root = scratch();
  copyDraft(root, 20, 9);
  copyDraft(root, 20, 10, { best: pictureAt(30), muted: true, objects: [] });
  cutShort(root, copyDraft(root, 20, 11, { best: pictureAt(40) }));
  cutShort(root, copyFinal(root, 20, [10, 20, 30, 40]), 20);
  cutShort(root, copyDraft(root, 300));
  copyFinal(root, 600, [590, 600]);
  await copyPictures(root, 10, 20, 30, 40, 290, 300, 310, 590, 600);
  const [first, second] = await readEvents(root);
  expect(first).toMatchObject({
    end: timeAt(40),
    interrupted: true,
    best: pictureAt(30),
    muted: true,
    unchecked: true,
  });
  expect(second).toMatchObject({ start: timeAt(300), end: timeAt(310), interrupted: true, best: pictureAt(300) });
  expect(await framesIn(root)).toEqual(picturesAt([10, 20, 30, 40], [290, 300, 310], [590, 600]));
  expect(await new StoreReader(root).event(idAt(20))).toEqual(first);
});

test('an event that was cut off is followed past midnight', async () => {
  const [root, midnight] = [scratch(), 432_000];
  copyDraft(root, midnight - 10);
  await copyPictures(root, midnight - 10, midnight + 10);
  expect(await framesIn(root)).toEqual(picturesAt([midnight - 10, midnight + 10]));
});

test('an event is found by a range that begins days after its start', async () => {
  const root = scratch();
  copyFinal(root, 0, [0], { end: timeAt(4 * 864_000) });
  const { value } = await new StoreReader(root).summaries({ fromMs: timeOfFrame(0) + 3 * DAY }).next();
  expect(value.id).toBe(idAt(0));
});

needs('ffmpeg')('pieces stand in for a clip until all of it is there', async () => {
  const root = scratch();
  copyDraft(root, 0);
  const [, long, next, broken] = [
    await copyPiece(root, 0, 0, 15),
    await copyPiece(root, 0, 0, 25),
    await copyPiece(root, 0, 20, 40),
    await copyPiece(root, 0, 20, 50),
  ];
  cutShort(root, broken, 9000);
  const clip = clipPath(idAt(0));
  await plantVideo(root, 0, 60, { path: clip });
  expect(await readEvents(root)).toMatchObject([{ clip, end: timeAt(60) }]);
  cutShort(root, clip);
  writeInto(root, piecePath(clip, 4000, 6000), '');
  expect(await readEvents(root)).toMatchObject([{ clip: long, parts: [long, next], end: timeAt(40), best: null }]);
  const later = await copyPiece(root, 6000, 6000, 6020, clipPath(idAt(0), 600));
  expect(await readEvents(root)).toMatchObject([{ parts: [long, next, later], end: timeAt(6020) }]);
});

test('a restored copy is listed with what is saved in it later, and only that is news', async () => {
  const root = scratch();
  copyDraft(root, 0);
  await copyPictures(root, 0, 10);
  const store = openStore(root);
  const id = await store.begin('motion', shot(timeOfFrame(500)), [shot(timeOfFrame(490))]);
  store.end('motion', timeOfFrame(500), false);
  await store.close();
  copyFinal(root, 500, [500]);
  expect(await framesIn(root)).toEqual(picturesAt([0, 10], [490, 500]));
  const news = new Set();
  for await (const record of new StoreReader(root).records(0, Infinity)) news.add(record.id);
  expect([...news]).toEqual([id]);
});

test('the limits clear a restored copy, but for what is kept', async () => {
  const root = scratch();
  const sweep = async () => {
    const store = openStore(root, { maxSizeBytes: 1 });
    store.tick();
    await store.settled();
    await store.close();
  };
  const pieces = [0, 500].map((frame) => piecePath(clipPath(idAt(frame)), 0, 2000));
  for (const path of pieces) writeInto(root, path, 'video');
  for (const frame of [0, 500]) copyDraft(root, frame);
  copyFinal(root, 0, [0, 10]);
  await copyPictures(root, 0, 10, 500, 510);
  await new EventMarks(root).keep(idAt(500));
  await sweep();
  expect(await readEvents(root)).toMatchObject([{ id: idAt(500), kept: true, frames: picturesAt([500, 510])[0] }]);
  expect(filesIn(root, '.mp4')).toEqual([pieces[1]]);
  await new EventMarks(root).unkeep(idAt(500));
  await sweep();
  expect(existsSync(join(root, 'frames/2024-03-05'))).toBe(false);
});

needs('ffmpeg')(
  'a deletion takes an event’s lines and all its pieces, and the next event’s piece that shows only it',
  async () => {
    const root = scratch();
    copyDraft(root, 0);
    copyFinal(root, 0, [0, 30]);
    copyFinal(root, 105, [105]);
    await copyPictures(root, 0, 30, 105);
    await copyPiece(root, 0, 0, 20);
    await plantVideo(root, 0, 30, { path: clipPath(idAt(0)) });
    const own = await copyPiece(root, 10, 100, 110, clipPath(idAt(105)));
    await copyPiece(root, 10, 10, 30, clipPath(idAt(105)));
    expect(await erase(root, idAt(0))).toEqual([]);
    const left = [own, pictureAt(105), 'events', linesPath(idAt(105), 'motion')];
    expect(filesOfDay(root)).toEqual(left.map((path) => path.replace('frames/2024-03-05/', '')));
    await erase(root, idAt(105));
    expect(existsSync(join(root, 'frames/2024-03-05'))).toBe(false);
  },
);
