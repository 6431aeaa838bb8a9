import { randomBytes } from 'node:crypto';
import {
  appendFileSync,
  chownSync,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statfsSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { rgbFrame } from '../../src/image/frame.ts';
import { OutputFolder } from '../../src/store/disk/output-folder.ts';
import { clipPath, stampOf } from '../../src/store/names.ts';
import { defaultMinFreeBytes } from '../../src/store/retention/min-free.ts';
import { filesIn, logOf } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { room } from '../support/pictures.js';
import { feed, openPipeline } from '../support/pipeline.js';
import { DAY, diskProblem, drive, HOUR, openStore, pathAt, plant, readEvents, series, shot } from '../support/store.js';

const NOW = Date.now();
const WEEK = { maxAgeSeconds: (7 * DAY) / 1000 };
afterEach(() => vi.useRealTimers().restoreAllMocks());

/** One run of the watcher that saves a picture at each of these times. */
async function run(root, options, times = [], bytes = 1000) {
  const store = openStore(root, options);
  store.tick();
  for (const time of times) {
    store.save(shot(time, bytes));
    await store.idle();
  }
  await store.close();
  return store.status;
}

test('the default min-free suits a small volume and a large one', () => {
  expect([256e6, 2e12].map(defaultMinFreeBytes)).toEqual([12.8e6, 2e9]);
});

test('max-size deletes the oldest first, and the folders that it empties', async () => {
  const root = scratch();
  const old = plant(root, series(10, NOW - 10 * DAY, DAY), 10_000);
  await run(root, { maxSizeBytes: 50_000 }, [NOW], 10_000);
  expect(filesIn(root)).toEqual([...old.slice(-4), pathAt(NOW)]);
  expect(readdirSync(join(root, 'frames'))).toHaveLength(5);
});

test("a day's size is remembered from run to run, until its folder changes", async () => {
  const root = scratch();
  const paths = plant(root, series(5, new Date(NOW - 3 * DAY).setHours(12)), 10_000);
  utimesSync(join(root, paths[0], '..'), 1000, 1000);
  await run(root, { maxSizeBytes: 60_000 });
  // Growing a file leaves its folder's time alone, so only a new count would see it.
  writeFileSync(join(root, paths[1]), Buffer.alloc(90_000));
  await run(root, { maxSizeBytes: 60_000 });
  expect(filesIn(root)).toEqual(paths);
  rmSync(join(root, paths[0]));
  await run(root, { maxSizeBytes: 60_000 });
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
  await run(root, { ...WEEK, maxSizeBytes: 1 });
  expect([join(root, ours), join(root, link), join(elsewhere, outside), ...theirs].map(existsSync)).toEqual([
    false,
    true,
    true,
    true,
    true,
  ]);

  const linked = scratch();
  symlinkSync(join(elsewhere, 'frames'), join(linked, 'frames'));
  await run(linked, { maxSizeBytes: 1 });
  expect(filesIn(elsewhere)).toEqual([outside]);
});

test('events, frames and clips stay in step, across midnight and while an event is open', async () => {
  const root = scratch();
  const midnight = new Date(NOW - 3 * DAY).setHours(0, 0, 0, 0);
  const starts = [midnight - HOUR, midnight - 2000, midnight + HOUR];
  const record = async (store, start, count) => {
    store.begin('motion', shot(start, 10_000, 5000));
    for (const time of series(count - 1, start + 1000)) store.save(shot(time, 10_000));
    await store.idle();
  };
  const first = openStore(root);
  for (const start of starts) await record(first, start, 5);
  first.end('motion', starts[2] + 4000, false);
  await first.close();
  for (const start of starts) writeFileSync(join(root, clipPath(stampOf(start))), 'clip');

  await run(root, { maxSizeBytes: 75_000 });
  const events = await readEvents(root);
  expect(events.map(({ frames }) => frames.length)).toEqual([2, 5]);
  expect(events.flatMap(({ frames }) => frames)).toEqual(filesIn(root));
  expect(events.flatMap(({ clip }) => clip ?? [])).toEqual(filesIn(root, '.mp4'));
  expect(events[0].best).toBe(events[0].frames[0]);

  const second = openStore(root, { maxSizeBytes: 35_000 });
  await record(second, NOW, 8);
  second.end('motion', NOW + 7000, false);
  await second.close();
  expect(await readEvents(root)).toMatchObject([{ frames: series(3, NOW + 5000).map(pathAt) }]);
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
    store.save(shot(Date.now()));
    await store.close();
    return filesIn(root).includes(pathAt(NOW));
  };
  await after(0);
  vi.setSystemTime(NOW + 3650 * DAY);
  expect(await after(HOUR)).toBe(true);
  expect(await after(6 * DAY)).toBe(true);
  expect(await after(DAY)).toBe(false);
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
  await run(root, { maxSizeBytes: 50_000 }, series(3, DAY), 10_000);
  expect(filesIn(root)).toEqual([...series(3, DAY).map(pathAt), ...old.slice(3)]);
});

test("a boot at systemd's build date loses nothing once the time is right", async () => {
  const root = scratch();
  for (const time of [NOW, NOW - 730 * DAY, NOW + HOUR]) {
    vi.setSystemTime(time);
    await run(root, WEEK, [time]);
  }
  expect(filesIn(root)).toHaveLength(3);
});

test('pictures dated in the future, saved or found, go in their turn and expire', async () => {
  const root = scratch();
  vi.useFakeTimers({ toFake: ['Date', 'performance'], now: NOW });
  const [found] = plant(root, [NOW + 900 * DAY], 10_000);
  await run(root, WEEK, [NOW + 3650 * DAY], 10_000);
  await run(root, { maxSizeBytes: 25_000 }, [NOW], 10_000);
  expect(filesIn(root)).toEqual([NOW, NOW + 3650 * DAY].map(pathAt));
  expect(existsSync(join(root, found))).toBe(false);
  const store = openStore(root, WEEK);
  await diskProblem(store).toBe('none');
  vi.advanceTimersByTime(7 * DAY + HOUR);
  await store.close();
  expect(filesIn(root)).toEqual([]);
});

test('days that are found while the clock is behind keep their order', async () => {
  const root = scratch();
  const paths = plant(root, series(8, NOW - 7 * DAY, DAY), 10_000);
  vi.setSystemTime(NOW - 4 * DAY);
  await run(root, {});
  vi.useRealTimers();
  await run(root, { maxSizeBytes: 30_000 });
  expect(filesIn(root)).toEqual(paths.slice(-3));
});

test.each([
  ['the same', []],
  ['another', [pathAt(NOW)]],
])('a long stop ages pictures only as far as the uptime bears it out: %s boot', async (boot, left) => {
  const root = scratch();
  await run(root, WEEK, [NOW]);
  const file = join(root, '.steady-clock.json');
  const state = JSON.parse(readFileSync(file, 'utf8'));
  state.boot = [boot === 'another' ? boot : state.boot[0], state.boot[1] - 8 * DAY];
  writeFileSync(file, JSON.stringify(state));
  vi.setSystemTime(NOW + 8 * DAY);
  await run(root, WEEK);
  expect(filesIn(root)).toEqual(left);
});

needs('root')("what root saves in another user's folder is that user's", async () => {
  const root = scratch();
  chownSync(root, 65_534, 44);
  const pipeline = await openPipeline({ png: true }, { output: root });
  for (const seconds of [0, 3]) await feed(pipeline, room(seconds), seconds, NOW + seconds);
  await pipeline.close();
  const owners = readdirSync(root, { recursive: true }).map((path) => statSync(join(root, path)));
  expect(owners.length).toBeGreaterThan(6);
  expect(new Set(owners.map(({ uid, gid }) => `${uid}:${gid}`))).toEqual(new Set(['65534:44']));
});

test('a min-free that deleting cannot reach costs no picture', async () => {
  const root = scratch();
  const paths = plant(root, [NOW - 30 * DAY, NOW - HOUR]);
  const status = await run(root, { minFreeBytes: 1e18 }, [NOW]);
  expect(status).toMatchObject({ saved: 0, skipped: 1, problems: { disk: expect.stringContaining('min-free') } });
  expect(filesIn(root)).toEqual(paths);
});

const free = (path) => statfsSync(path).bavail * statfsSync(path).bsize;

needs('mounts')('on a small drive, new pictures push out old ones and min-free holds', async () => {
  const { path } = drive(4);
  const times = series(150, NOW);
  expect(await run(path, { minFreeBytes: 1e6 }, times, 50_000)).toMatchObject({ saved: 150, skipped: 0 });
  const left = filesIn(path);
  expect(left).toEqual(times.slice(-left.length).map(pathAt));
  expect(Math.abs(free(path) - 1e6)).toBeLessThan(200_000);
});

needs('mounts')(
  'a program that takes every byte gets little of the archive, and saving resumes with the room',
  async () => {
    const { path } = drive(16);
    const recent = plant(path, series(30, NOW - HOUR), 50_000);
    const store = openStore(path, { minFreeBytes: 300_000 });
    await diskProblem(store).toBe('none');
    const eat = () => expect(() => appendFileSync(join(path, 'filler'), Buffer.alloc(17e6))).toThrow('ENOSPC');
    const write = OutputFolder.prototype.write;
    const eater = vi.spyOn(OutputFolder.prototype, 'write').mockImplementation(function (...args) {
      eat();
      return write.apply(this, args);
    });
    for (const time of series(40, NOW)) store.save(shot(time, 50_000));
    await diskProblem(store).toContain('Not saving');
    expect(filesIn(path)).toEqual(recent.slice(4));
    eater.mockRestore();
    rmSync(join(path, 'filler'));
    await diskProblem(store).toBe('none');
    store.save(shot(NOW + HOUR));
    await store.close();
    expect(filesIn(path)).toEqual([...recent.slice(4), pathAt(NOW + HOUR)]);
    expect(logOf(path).map(({ kind }) => kind)).toEqual(['disk-trouble', 'disk-ok']);
  },
);

needs('mounts')('a program that keeps growing gains a little a day, down to a tenth, and saving goes on', async () => {
  const { path } = drive(16);
  vi.useFakeTimers({ toFake: ['performance'] });
  plant(path, series(200, NOW - HOUR), 49_152);
  const store = openStore(path, { minFreeBytes: 1.5e6 });
  const left = [];
  for (const day of series(7, NOW, 20_000)) {
    for (const time of series(10, day)) {
      if (free(path) > 500_000) appendFileSync(join(path, 'filler'), Buffer.alloc(free(path) - 500_000));
      store.save(shot(time, 49_152));
      await store.settled();
    }
    left.push(filesIn(path).length);
    vi.advanceTimersByTime(DAY);
  }
  expect(store.status).toMatchObject({ saved: 70, problems: { space: expect.stringContaining('Other files') } });
  // 1.5 MB is 30 pictures, and a tenth of the disk is 34.
  expect(left[0]).toBeGreaterThan(160);
  expect(left[1]).toBeLessThan(145);
  expect(left[6]).toBeGreaterThan(25);
});

needs('mounts')('pictures that a backup also links to are not all deleted in vain', async () => {
  const { path } = drive(16);
  const root = join(path, 'camera');
  const old = plant(root, series(320, NOW - DAY), 49_152);
  for (const [i, picture] of old.entries()) linkSync(join(root, picture), join(path, `${i}.jpg`));
  await run(root, { minFreeBytes: undefined }, series(100, NOW), 49_152);
  expect(filesIn(root).filter((picture) => old.includes(picture)).length).toBeGreaterThan(270);
});

needs('mounts')('a small archive is renewed when another program has taken the inodes', async () => {
  const { path } = drive(16, ',nr_inodes=5000');
  plant(path, series(30, NOW - DAY));
  expect(() => series(5000, 0).map((name) => writeFileSync(join(path, `${name}`), ''))).toThrow('ENOSPC');
  expect(await run(path, {}, series(50, NOW))).toMatchObject({ saved: 50 });
});

needs('mounts')('with min-free at 0, a full disk still makes way', async () => {
  const { path } = drive(16);
  writeFileSync(join(path, 'filler'), Buffer.alloc(15.7e6));
  expect(await run(path, { minFreeBytes: 0 }, series(100, NOW), 30_000)).toMatchObject({ saved: 100, skipped: 0 });
  expect(filesIn(path).length).toBeGreaterThan(25);
});

needs('mounts')('its own monitor.png, growing on a full disk, does not stop it', async () => {
  const { path } = drive(32);
  writeFileSync(join(path, 'filler'), Buffer.alloc(free(path) - 3e6));
  const pipeline = await openPipeline({ 'min-free': 2e6, png: true, 'event-gap': 0 }, { output: path });
  const size = { width: 480, height: 360 };
  const detailed = rgbFrame(size, randomBytes(480 * 360 * 3));
  for (const [i, time] of series(40, NOW).entries()) {
    await feed(pipeline, i < 20 ? room(i, size) : detailed, i, time, { motion: true });
    await pipeline.settle();
  }
  expect(pipeline.store.status).toMatchObject({ saved: 40, problems: { disk: undefined } });
});

needs('mounts')('old pictures make way when inodes run out first', async () => {
  const { path } = drive(16, ',nr_inodes=100');
  expect(() => plant(path, series(100, NOW - 9 * DAY))).toThrow('ENOSPC');
  expect(await run(path, {}, series(150, NOW))).toMatchObject({ saved: 150, skipped: 0 });
  const left = filesIn(path);
  expect(left.length).toBeGreaterThan(70);
  expect(left).toEqual(series(150, NOW).slice(-left.length).map(pathAt));
});

test('old pictures make way when a quota refuses a write', async () => {
  const root = scratch();
  const write = OutputFolder.prototype.write;
  vi.spyOn(OutputFolder.prototype, 'write').mockImplementation(async function (path, content) {
    if (path.endsWith('.jpg') && filesIn(root).length >= 40) throw Object.assign(new Error('quota'), { errno: -122 });
    return write.call(this, path, content);
  });
  expect(await run(root, {}, series(100, NOW), 20_480)).toMatchObject({ saved: 100, skipped: 0 });
  expect(filesIn(root).length).toBeGreaterThan(30);
});

needs('mounts')(
  'a camera that has filled the disk makes way for a new one, until they hold about the same',
  async () => {
    const { path } = drive(16);
    const [old, young] = ['old', 'young'].map((name) => join(path, name));
    const options = { minFreeBytes: 4e6, hasNeighbours: async () => true };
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
  expect(await run(path, { minFreeBytes: 500_000 }, [NOW])).toMatchObject({ saved: 1 });
  expect(filesIn(path)).toEqual([...old.slice(9), pathAt(NOW)]);
});

needs('mounts')(
  'a drive that turns read-only or vanishes is waited for, and its bare mount point stays empty',
  async () => {
    const { path, mount, unmount } = drive(4);
    const store = openStore(join(path, 'camera'));
    await diskProblem(store).toBe('none');
    mount('remount,ro');
    store.save(shot(NOW));
    await diskProblem(store).toContain('is read-only');
    unmount();
    store.begin('motion', shot(NOW + 1));
    await diskProblem(store).toContain(`no drive is mounted at ${path}`);
    expect(readdirSync(path)).toEqual([]);
    mount();
    await diskProblem(store).toBe('none');
    store.save(shot(NOW + 2));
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
