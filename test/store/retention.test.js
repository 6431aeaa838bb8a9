import {
  existsSync,
  mkdirSync,
  readdirSync,
  rmSync,
  statfsSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { eventsSince } from '../../src/store/events.ts';
import { defaultFloor } from '../../src/store/floor.ts';
import { clipPath, stampOf } from '../../src/store/names.ts';
import { filesIn, logOf } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { DAY, diskProblem, drive, HOUR, openStore, pathAt, plant, series, shot } from '../support/store.js';

const NOW = Date.now();
const WEEK = { maxAge: (7 * DAY) / 1000 };
afterEach(() => vi.useRealTimers());

/** One run of the watcher that saves a picture at each of these times. */
async function run(root, options, times = [], bytes = 1000) {
  const store = openStore(root, options);
  store.tick();
  for (const time of times) {
    store.keep(shot(time, bytes));
    await store.idle();
  }
  await store.close();
  return store.status;
}

async function listEvents(root) {
  const events = [];
  for await (const event of eventsSince(root)) events.push(event);
  return events;
}

test('the default floor suits a small volume and a large one', () => {
  expect([256e6, 2e12].map(defaultFloor)).toEqual([12.8e6, 2e9]);
});

test('max-size deletes the oldest first, and the folders that it empties', async () => {
  const root = scratch();
  const old = plant(root, series(10, NOW - 10 * DAY, DAY), 10_000);
  await run(root, { maxSize: 50_000 }, [NOW], 10_000);
  expect(filesIn(root)).toEqual([...old.slice(-4), pathAt(NOW)]);
  expect(readdirSync(join(root, 'frames'))).toHaveLength(5);
});

test("a day's size is remembered from run to run, until its folder changes", async () => {
  const root = scratch();
  const paths = plant(root, series(5, new Date(NOW - 3 * DAY).setHours(12)), 10_000);
  utimesSync(join(root, paths[0], '..'), 1000, 1000);
  await run(root, { maxSize: 60_000 });
  // Growing a file leaves its folder's time alone, so only a new count would see it.
  writeFileSync(join(root, paths[1]), Buffer.alloc(90_000));
  await run(root, { maxSize: 60_000 });
  expect(filesIn(root)).toEqual(paths);
  rmSync(join(root, paths[0]));
  await run(root, { maxSize: 60_000 });
  expect(filesIn(root)).toEqual(paths.slice(2));
});

test('only our own files are deleted, and never through a symlink', async () => {
  const [root, elsewhere] = [scratch(), scratch()];
  const [ours, link] = plant(root, series(2, NOW - 20 * DAY));
  const [outside] = plant(elsewhere, [NOW - 30 * DAY]);
  const theirs = ['holiday.jpg', `${stampOf(NOW - 20 * DAY)} (copy).jpg`].map((name) => join(root, ours, '..', name));
  for (const file of theirs) writeFileSync(file, Buffer.alloc(50_000));
  rmSync(join(root, link));
  symlinkSync(join(elsewhere, outside), join(root, link));
  symlinkSync(join(elsewhere, outside, '..'), join(root, outside, '..'));
  plant(root, [NOW - HOUR]);
  await run(root, { ...WEEK, maxSize: 1 });
  expect([join(root, ours), join(root, link), join(elsewhere, outside), ...theirs].map(existsSync)).toEqual([
    false,
    true,
    true,
    true,
    true,
  ]);

  const linked = scratch();
  symlinkSync(join(elsewhere, 'frames'), join(linked, 'frames'));
  await run(linked, { maxSize: 1 });
  expect(filesIn(elsewhere)).toEqual([outside]);
});

test('events, frames and clips stay in step, across midnight and while an event is open', async () => {
  const root = scratch();
  const midnight = new Date(NOW - 3 * DAY).setHours(0, 0, 0, 0);
  const starts = [midnight - HOUR, midnight - 2000, midnight + HOUR];
  const record = async (store, start, count) => {
    store.begin('motion', shot(start, 10_000, 5000));
    for (const time of series(count - 1, start + 1000)) store.keep(shot(time, 10_000));
    await store.idle();
  };
  const first = openStore(root);
  for (const start of starts) await record(first, start, 5);
  first.end('motion', starts[2] + 4000, false);
  await first.close();
  for (const start of starts) writeFileSync(join(root, clipPath(stampOf(start))), 'clip');

  await run(root, { maxSize: 75_000 });
  const events = await listEvents(root);
  expect(events.map(({ frames }) => frames.length)).toEqual([2, 5]);
  expect(events.flatMap(({ frames }) => frames)).toEqual(filesIn(root));
  expect(events.flatMap(({ clip }) => clip ?? [])).toEqual(filesIn(root, '.mp4'));
  expect(events[0].best).toBe(events[0].frames[0]);

  const second = openStore(root, { maxSize: 35_000 });
  await record(second, NOW, 8);
  second.end('motion', NOW + 7000, false);
  await second.close();
  expect(await listEvents(root)).toMatchObject([{ frames: series(3, NOW + 5000).map(pathAt) }]);
  expect(filesIn(root, '')).toHaveLength(5);
});

test('max-age deletes what is older, and nothing else', async () => {
  const root = scratch();
  const paths = plant(root, [NOW - 30 * DAY, NOW - 7 * DAY - HOUR, NOW - 7 * DAY + HOUR, NOW - HOUR]);
  await run(root, WEEK);
  expect(filesIn(root)).toEqual(paths.slice(2));
});

test.each([true, false])('a jump forward erases nothing (max-age set before it: %s)', async (setBefore) => {
  const root = scratch();
  await run(root, setBefore ? WEEK : {}, [NOW - DAY, NOW]);
  vi.setSystemTime(NOW + 3650 * DAY);
  await run(root, WEEK, [Date.now()]);
  await run(root, WEEK, [Date.now()]);
  expect(filesIn(root)).toHaveLength(4);
});

test('pictures from before a jump go once they have truly aged', async () => {
  const root = scratch();
  vi.useFakeTimers({ toFake: ['Date', 'performance'], now: NOW });
  const store = openStore(root, WEEK);
  const after = async (milliseconds) => {
    vi.advanceTimersByTime(milliseconds);
    store.keep(shot(Date.now()));
    await store.close();
    return filesIn(root).includes(pathAt(NOW));
  };
  await after(0);
  vi.setSystemTime(NOW + 3650 * DAY);
  expect([await after(HOUR), await after(6 * DAY), await after(DAY)]).toEqual([true, true, false]);
});

test('a board that boots in 1970 loses nothing, then or once it knows the time', async () => {
  const root = scratch();
  await run(root, WEEK, [NOW]);
  vi.setSystemTime(DAY);
  await run(root, WEEK, [DAY]);
  vi.setSystemTime(NOW + HOUR);
  await run(root, WEEK, [NOW + HOUR]);
  expect(filesIn(root)).toEqual([DAY, NOW, NOW + HOUR].map(pathAt));
});

test('with the clock at 1970, a full folder still gives up its old pictures and not the new ones', async () => {
  const root = scratch();
  const old = plant(root, series(5, NOW - DAY), 10_000);
  vi.setSystemTime(DAY);
  await run(root, { maxSize: 50_000 }, series(3, DAY), 10_000);
  expect(filesIn(root)).toEqual([...series(3, DAY).map(pathAt), ...old.slice(3)]);
});

test('a floor that deleting cannot reach costs no picture', async () => {
  const root = scratch();
  const paths = plant(root, [NOW - 30 * DAY, NOW - HOUR]);
  const status = await run(root, { minFree: 1e18 }, [NOW]);
  expect(status).toMatchObject({ saved: 0, skipped: 1, problems: { disk: expect.stringContaining('min-free') } });
  expect(filesIn(root)).toEqual(paths);
});

const free = (path) => statfsSync(path).bavail * statfsSync(path).bsize;

needs('mounts')('on a small drive, new pictures push out old ones and the floor holds', async () => {
  const { path } = drive(4);
  const times = series(150, NOW);
  expect(await run(path, { minFree: 1e6 }, times, 50_000)).toMatchObject({ saved: 150, skipped: 0 });
  const left = filesIn(path);
  expect(left).toEqual(times.slice(-left.length).map(pathAt));
  expect(Math.abs(free(path) - 1e6)).toBeLessThan(200_000);
});

needs('mounts')(
  'when something else fills the disk, recent pictures stay and saving resumes with the room',
  async () => {
    const { path } = drive(8);
    const recent = plant(path, series(10, NOW - HOUR), 50_000);
    const store = openStore(path, { minFree: 300_000 });
    await diskProblem(store).toBe('none');
    expect(() => writeFileSync(join(path, 'filler'), Buffer.alloc(9e6))).toThrow('ENOSPC');
    for (const time of series(5, NOW)) store.keep(shot(time, 50_000));
    await diskProblem(store).toContain('Not saving');
    expect(filesIn(path)).toEqual(recent);
    rmSync(join(path, 'filler'));
    await diskProblem(store).toBe('none');
    store.keep(shot(NOW + HOUR));
    await store.close();
    expect(filesIn(path)).toEqual([...recent, pathAt(NOW + HOUR)]);
    expect(logOf(path).map(({ kind }) => kind)).toEqual(['disk-trouble', 'disk-ok']);
  },
);

needs('mounts')(
  'a camera that has filled the disk makes way for a new one, until they hold about the same',
  async () => {
    const { path } = drive(16);
    const [old, young] = ['old', 'young'].map((name) => join(path, name));
    const options = { minFree: 4e6, hasNeighbours: async () => true };
    plant(old, series(250, NOW - HOUR), 49_152);
    // The old camera sees no motion, and only looks at the disk now and then.
    for (const times of series(60, NOW, 10_000).map((from) => series(4, from))) {
      await run(old, options);
      expect(await run(young, options, times, 49_152)).toMatchObject({ saved: 4 });
    }
    const counts = [old, young].map((root) => filesIn(root).length);
    expect(Math.min(...counts) / Math.max(...counts)).toBeGreaterThan(0.7);
  },
);

needs('mounts')('old pictures do make way for another program, if that lets saving go on', async () => {
  const { path } = drive(8);
  const old = plant(path, series(40, NOW - 9 * DAY), 50_000);
  writeFileSync(join(path, 'filler'), Buffer.alloc(free(path) - 100_000));
  expect(await run(path, { minFree: 500_000 }, [NOW])).toMatchObject({ saved: 1 });
  expect(filesIn(path)).toEqual([...old.slice(9), pathAt(NOW)]);
});

needs('mounts')(
  'a drive that turns read-only or vanishes is waited for, and its bare mount point stays empty',
  async () => {
    const { path, mount, unmount } = drive(4);
    const store = openStore(join(path, 'camera'));
    await diskProblem(store).toBe('none');
    mount('remount,ro');
    store.keep(shot(NOW));
    await diskProblem(store).toContain('is read-only');
    unmount();
    store.begin('motion', shot(NOW + 1));
    await diskProblem(store).toContain(`no drive is mounted at ${path}`);
    expect(readdirSync(path)).toEqual([]);
    mount();
    await diskProblem(store).toBe('none');
    store.keep(shot(NOW + 2));
    await store.close();
    expect(filesIn(join(path, 'camera'))).toEqual([pathAt(NOW + 2)]);
  },
);

test('with mount set, nothing is written while the drive is away from the start', async () => {
  const mount = join(scratch(), 'usb');
  mkdirSync(mount);
  expect(await run(mount, { mount }, [NOW])).toMatchObject({ saved: 0, skipped: 1 });
  expect(readdirSync(mount)).toEqual([]);
});
