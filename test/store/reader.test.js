import { appendFileSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dayOf, localTime } from '../../src/base/time.ts';
import { readLines, readLinesBackwards } from '../../src/store/events/read-log.ts';
import { logPath, stampOf } from '../../src/store/names.ts';
import { StoreReader } from '../../src/store/reader.ts';
import { mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { DAY, HOUR, pathAt, plant, series } from '../support/store.js';
import { writeInto } from '../viewer/history.js';

const NOON = Date.parse('2024-03-05T12:00');

const logOf = (time) => logPath(dayOf(localTime(time)));
const append = (root, time, line) => writeInto(root, logOf(time), `${JSON.stringify(line)}\n`, appendFileSync);
const writeState = (root, open = []) =>
  writeFileSync(join(root, '.events.json'), JSON.stringify({ seq: 1, open, troubles: [] }));

/** Logs an event, which stays open without `end`. Each seq is the time of its line. Returns the start line. */
function logEvent(root, start, end, { kind = 'motion', frames = [] } = {}) {
  const event = { v: 1, id: stampOf(start), kind, start: localTime(start) };
  const record = { ...event, seq: start, type: 'start', score: 900 };
  append(root, start, record);
  const ending = { seq: end, type: 'end', peak: 900, frames, interrupted: false };
  if (end) append(root, start, { ...event, ...ending, end: localTime(end) });
  return record;
}

async function collect(items, pick) {
  const picked = [];
  for await (const item of items) picked.push(pick(item));
  return picked;
}

const startsFrom = (root, fromMs) =>
  collect(new StoreReader(root).summaries({ fromMs }), ({ start }) => Date.parse(start));

test('lines of any length come out whole, from either end', async () => {
  const root = scratch();
  const lengths = fc.array(fc.constantFrom(0, 1, 2047, 2048, 6000, 400_000), { minLength: 1, maxLength: 6 });
  const property = fc.asyncProperty(lengths, async (each) => {
    const lines = each.map((length, i) => `${i}`.repeat(length % 2) + 'é'.repeat(length));
    writeInto(root, logPath('2024-03-05'), lines.join('\n'));
    const [forwards, backwards] = [[], []];
    await readLines(root, '2024-03-05', (line) => forwards.push(line) > 0);
    await readLinesBackwards(root, '2024-03-05', (line) => backwards.unshift(line) > 0);
    expect(forwards).toEqual(lines);
    expect(backwards).toEqual(lines);
  });
  await fc.assert(property, { numRuns: 25 });
});

test('records come in the order of their seq, whichever days hold them, with those of a later format', async () => {
  const root = scratch();
  const notice = { v: 1, type: 'notice', kind: 'camera-lost', time: localTime(NOON), message: '' };
  for (const [i, day] of [3, 0, 3, 1, 2, 0, 1].entries()) append(root, NOON + day * DAY, { ...notice, seq: i + 1 });
  append(root, NOON, { v: 2, seq: 8 });
  append(root, NOON, { ...notice, seq: 9 });
  const reader = new StoreReader(root);
  expect(await collect(reader.records(1, 9), ({ seq }) => seq)).toEqual([2, 3, 4, 5, 6, 7, 8, 9]);
  expect(await collect(reader.records(6, 8), ({ type }) => type)).toEqual(['notice', 'unknown']);
});

test('an event that began days earlier is listed if it ended in the range', async () => {
  const root = scratch();
  writeState(root);
  logEvent(root, NOON - 9 * DAY, NOON - 8 * DAY, { kind: 'blinded' });
  logEvent(root, NOON - 5 * DAY, NOON, { kind: 'blinded' });
  // A restart ends an earlier event afterwards.
  const ending = { type: 'end', end: localTime(NOON - 5 * DAY), peak: 0, frames: [], interrupted: true };
  append(root, NOON - 5 * DAY, { ...logEvent(scratch(), NOON - 5 * DAY - HOUR), ...ending, seq: NOON + 1 });
  expect(await startsFrom(root, NOON - HOUR)).toEqual([NOON - 5 * DAY]);
});

test('an event that began days earlier is listed while it is open, with or without the state file', async () => {
  const [root, start] = [scratch(), NOON - 5 * DAY];
  const record = logEvent(root, start, undefined, { kind: 'blinded' });
  logEvent(root, start + 1000, start + 2000);
  expect(await startsFrom(root, NOON)).toEqual([start]);
  for (const time of series(200, start + 3000)) logEvent(root, time, time + 500);
  writeState(root, [{ record, from: start }]);
  expect(await startsFrom(root, NOON)).toEqual([start]);
});

test('of a day before the range, only the end of the log is read', async () => {
  const root = scratch();
  writeState(root);
  for (const time of series(2000, NOON - 5 * DAY)) logEvent(root, time, time + 500);
  const bytesRead = () => Number(/rchar: (\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))[1]);
  const before = bytesRead();
  expect(await startsFrom(root, NOON)).toEqual([]);
  expect(bytesRead() - before).toBeLessThan(readFileSync(join(root, logOf(NOON - 5 * DAY))).length / 4);
});

test('events are listed by their time of start, across a change of time zone', async () => {
  const root = scratch();
  const starts = ['2024-03-06T01:00:00.000+12:00', '2024-03-05T14:00:00.000+00:00', '2024-03-05T15:00:00.000+00:00'];
  for (const start of starts.toReversed()) {
    const id = start.replace(/:00$/, '00').replaceAll(':', '-');
    const line = { v: 1, seq: 1, type: 'start', id, kind: 'motion', start, score: 1 };
    writeInto(root, logPath(dayOf(start)), `${JSON.stringify(line)}\n`, appendFileSync);
  }
  expect(await collect(new StoreReader(root).events(), ({ start }) => start)).toEqual(starts);
});

test('the newest picture is found in the hour that autumn repeats', async () => {
  const root = scratch();
  const [summer, winter] = ['02-50-00.000+0200', '02-10-00.000+0100'].map((time) => `2024-10-27T${time}.jpg`);
  for (const name of [summer, winter, 'zzz+0100.jpg']) writeInto(root, `frames/2024-10-27/${name}`, 'a');
  expect(await new StoreReader(root).newestPicture()).toEqual({
    path: `frames/2024-10-27/${winter}`,
    wallMs: Date.parse('2024-10-27T01:10Z'),
  });
});

test('frames may be a symlink, unless the reader is told to refuse that', async () => {
  const [root, elsewhere] = [scratch(), scratch()];
  logEvent(elsewhere, NOON, NOON + 1000);
  writeInto(elsewhere, pathAt(NOON), 'picture');
  symlinkSync(join(elsewhere, 'frames'), join(root, 'frames'));
  expect(await startsFrom(root)).toEqual([NOON]);
  expect(String(await new StoreReader(root).read(pathAt(NOON)))).toBe('picture');
  expect(await new StoreReader(root, { refuseLinkedFrames: true }).read(pathAt(NOON))).toBeUndefined();
});

test('events lists more frames than would fit in its heap, as a table and as JSON', async () => {
  const root = scratch();
  for (const day of series(40, NOON, DAY)) {
    const frames = Array(2000).fill(plant(root, [day])[0]);
    for (const time of series(5, day)) logEvent(root, time, time + 500, { frames });
  }
  const list = (...flags) =>
    mywebcam(['events', '--output', root, ...flags], { env: { NODE_OPTIONS: '--max-old-space-size=24' } });
  const [table, json] = await Promise.all([list(), list('--json')]);
  expect(table.stdout.match(/ 2000 /g)).toHaveLength(200);
  expect(JSON.parse(json.stdout).map(({ frames }) => frames.length)).toEqual(Array(200).fill(2000));
});
