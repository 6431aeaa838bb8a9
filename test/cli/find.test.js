import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { localTime } from '../../src/base/time.ts';
import { mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { plantEvent } from '../viewer/history.js';
import { startViewer } from '../viewer/viewer.js';

const STARTS = ['04T09:00:00', '04T12:00:00', '05T09:59:59', '05T16:00:00', '05T23:30:00', '06T05:00:00'];
const startsOf = (events) => events.map(({ start }) => start.slice(8, 19));

/** Each event lasts two seconds. */
function history() {
  const output = scratch();
  for (const start of STARTS) plantEvent(output, Date.parse(`2024-03-${start}`), ['a', 'b', 'c', 'd']);
  return output;
}

const listed = async (output, flags) =>
  startsOf(JSON.parse((await mywebcam(['events', '--json', '--output', output, ...flags.split(' ')])).stdout));

test.each([
  ['--since 2024-03-05 --until 2024-03-05', STARTS.slice(2, 5)],
  ['--until 2024-03-05T16:00', STARTS.slice(0, 3)],
  ['--hours 10:00-16:00', STARTS.slice(1, 3)],
  ['--hours 22:00-06:00', STARTS.slice(4)],
])('events %s', async (flags, expected) => {
  expect(await listed(history(), flags)).toEqual(expected);
});

test('the log of a day that was over long before is not read', async () => {
  const [output, startMs] = [history(), Date.parse('2024-02-01T12:00')];
  // It would be listed if it were read.
  plantEvent(output, startMs, ['a'], { end: localTime(Date.parse('2024-03-07')) });
  utimesSync(join(output, 'frames/2024-02-01/events.jsonl'), startMs / 1000, startMs / 1000);
  writeFileSync(join(output, '.events.json'), JSON.stringify({ seq: 1, open: [], troubles: [] }));
  expect(await listed(output, '--since 2024-03-06')).toEqual(STARTS.slice(5));
});

test('the viewer searches by the same filters, a page at a time', async () => {
  const { json, get } = await startViewer(history());
  expect(startsOf((await json('/api/events?hours=10-16&until=2024-03-04')).events)).toEqual([STARTS[1]]);
  const first = await json('/api/events?limit=4');
  const second = await json(`/api/events?limit=4&after=${first.next}`);
  expect(startsOf(first.events)).toEqual(STARTS.slice(0, 4));
  expect(startsOf(second.events)).toEqual(STARTS.slice(4));
  expect(second.next).toBeUndefined();
  expect((await json('/api/events?only=person')).events).toEqual([]);
  expect((await json('/api/events?kept')).events).toEqual([]);
  expect((await get('/api/events?limit=5000')).status).toBe(400);
  expect((await json('/api/events?since=soon')).error).toMatch(/^since "soon" is not a time/);
});
