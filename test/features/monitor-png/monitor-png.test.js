import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { OutputFolder } from '../../../src/store/disk/output-folder.ts';
import { logOf } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { colourAt, flat, room } from '../../support/pictures.js';
import { feed, openPipeline } from '../../support/pipeline.js';
import { shot } from '../../support/store.js';

const NOON = new Date(2026, 11, 21, 12).getTime();
afterEach(() => vi.useRealTimers().restoreAllMocks());

async function camera(flags, output = scratch()) {
  const pipeline = await openPipeline({ png: true, ...flags }, { output });
  const show = async (frame, seconds) => {
    await feed(pipeline, frame, seconds, NOON + 1000 * seconds);
    await pipeline.settle();
  };
  const colour = (name, x = 5, y = 5) => colourAt(join(output, name), x, y);
  return { pipeline, output, show, colour };
}

test('nothing is readable beyond the group', async () => {
  const { pipeline, output, show } = await camera({}, join(scratch(), 'new'));
  await show(room(0), 0);
  await show(room(3), 1);
  await pipeline.close();
  const paths = ['.', ...readdirSync(output, { recursive: true })];
  expect(paths).toEqual(expect.arrayContaining(['monitor.png', 'diff.png', '.events.json']));
  expect(paths.filter((path) => statSync(join(output, path)).mode & 0o027)).toEqual([]);
});

test('monitor.png ends on the last kept frame, and diff.png shows where motion began', async () => {
  const { pipeline, show, colour } = await camera({ after: 5 });
  for (const [i, frame] of [room(0), room(3), flat(10), flat(20), flat(30), flat(31)].entries()) await show(frame, i);
  await pipeline.close();
  expect(await colour('monitor.png')).toEqual([30, 30, 30]);
  expect(await colour('diff.png', 80, 60)).toEqual([255, 0, 0]);
  expect(new Set(await colour('diff.png')).size).toBe(1);
});

test('monitor.png is written when an event starts, at most every 30 s while it lasts, and when it ends', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  const { pipeline, show, colour } = await camera({ 'event-gap': 60 });
  let seconds = 0;
  const shownAfter = async (pause, level) => {
    vi.advanceTimersByTime(1000 * pause);
    seconds += pause;
    pipeline.store.save(shot(NOON + level, 5000));
    await pipeline.store.idle();
    await show(flat(level), seconds);
    return (await colour('monitor.png'))[0];
  };
  await shownAfter(0, 0);
  const writes = vi.spyOn(OutputFolder.prototype, 'write');
  expect(await shownAfter(1, 10)).toBe(10);
  expect(await shownAfter(29, 20)).toBe(10);
  expect(await shownAfter(2, 30)).toBe(30);
  expect(await shownAfter(5, 40)).toBe(30);
  expect(await shownAfter(61, 40)).toBe(40);
  await pipeline.close();
  expect(writes.mock.calls.filter(([path]) => path === 'monitor.png')).toHaveLength(3);
});

test('a disk that refuses only some writes stays in trouble, and does not flood the log', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  const { pipeline, output, show } = await camera();
  mkdirSync(join(output, 'monitor.png/in the way'), { recursive: true });
  for (let second = 0; second < 10; second++) {
    await show(room(), second);
    vi.advanceTimersByTime(1000);
  }
  await pipeline.close();
  expect(logOf(output).map(({ kind }) => kind)).toEqual(['disk-trouble']);
});
