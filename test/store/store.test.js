import { execFileSync } from 'node:child_process';
import {
  appendFileSync,
  createReadStream,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { dayOf } from '../../src/base/time.ts';
import { OutputFolder } from '../../src/store/disk/output-folder.ts';
import { parseLog } from '../../src/store/events/format.ts';
import { isMediaPath, logPath, nameOf, stampOf, timeOf } from '../../src/store/names.ts';
import { filesIn, logOf } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { mutationsOf } from '../support/mutate.js';
import { colourAt, flat, room } from '../support/pictures.js';
import { diskProblem, openStore, pathAt, readEvents, series, shot } from '../support/store.js';

const NOON = new Date(2026, 11, 21, 12).getTime();
const TODAY = dayOf(stampOf(NOON));
afterEach(() => vi.unstubAllEnvs().useRealTimers().restoreAllMocks());

test('a name is local time with its offset, so the repeated hour of autumn has two sets', () => {
  vi.stubEnv('TZ', 'Europe/Berlin');
  const first = Date.parse('2026-10-25T00:30:00.512Z');
  expect([first, first + 3_600_000].map(stampOf)).toEqual([
    '2026-10-25T02-30-00.512+0200',
    '2026-10-25T02-30-00.512+0100',
  ]);
});

test('a name gives back its time in any zone, from 1970 on', () => {
  const zones = fc.constantFrom('UTC', 'America/St_Johns', 'Asia/Kathmandu', 'Pacific/Kiritimati', 'Africa/Monrovia');
  fc.assert(
    fc.property(zones, fc.integer({ min: 0, max: 2 ** 42 }), (zone, time) => {
      vi.stubEnv('TZ', zone);
      expect(timeOf(`${stampOf(time)}.jpg`)).toBe(time);
    }),
  );
});

test('a clock that repeats itself overwrites nothing, across restarts too', async () => {
  const root = scratch();
  for (const bytes of [10, 20]) {
    const store = openStore(root);
    store.keep(shot(5000, bytes));
    store.keep(shot(5000, bytes + 1));
    await store.close();
  }
  expect(filesIn(root).map((path) => statSync(join(root, path)).size)).toEqual([10, 11, 20, 21]);
});

test('nothing is readable beyond the group', async () => {
  const root = join(scratch(), 'new');
  const store = openStore(root, { png: true });
  store.begin('motion', shot(NOON, room()));
  await store.close();
  const paths = ['.', ...readdirSync(root, { recursive: true })];
  expect(paths.length).toBeGreaterThan(5);
  expect(paths.filter((path) => statSync(join(root, path)).mode & 0o027)).toEqual([]);
});

test('monitor.png ends on the last kept frame, and diff.png shows where motion began', async () => {
  const root = scratch();
  const store = openStore(root, { png: true });
  store.keep(shot(NOON, room(0)));
  store.begin('motion', shot(NOON + 1, room(3)));
  for (const level of [10, 20, 30]) store.keep(shot(NOON + level, flat(level)));
  store.keep({ ...shot(NOON + 99, flat(99)), kept: false });
  await store.close();
  expect(await colourAt(join(root, 'monitor.png'), 5, 5)).toEqual([30, 30, 30]);
  expect(await colourAt(join(root, 'diff.png'), 80, 60)).toEqual([255, 0, 0]);
  expect(new Set(await colourAt(join(root, 'diff.png'), 5, 5)).size).toBe(1);
});

test('an event has two lines, with its peak, best picture and frames', async () => {
  const root = scratch();
  const store = openStore(root);
  store.begin('motion', shot(NOON, 10, 800), [shot(NOON - 500, 10, 5)]);
  store.keep(shot(NOON + 500, 10, 2000));
  store.keep(shot(NOON + 1000, 10, 900));
  store.end('motion', NOON + 1000, false);
  await store.close();
  expect(logOf(root)).toMatchObject([
    { v: 1, type: 'start', kind: 'motion', id: stampOf(NOON), score: 800, picture: pathAt(NOON) },
    {
      v: 1,
      type: 'end',
      peak: 2000,
      best: pathAt(NOON + 500),
      frames: series(4, NOON - 500, 500).map(pathAt),
      interrupted: false,
    },
  ]);
});

test('after a crash the open event is closed, a torn line is harmless, and leftovers go', async () => {
  const root = scratch();
  const midnight = new Date(2026, 11, 22).getTime();
  const crashed = openStore(root);
  crashed.keep(shot(midnight - 9000));
  crashed.begin('motion', shot(midnight - 1000));
  crashed.keep(shot(midnight + 1000));
  await crashed.idle();
  appendFileSync(join(root, logPath(TODAY)), '{"v":1,"seq":17');
  writeFileSync(join(root, 'frames/.partial-file'), 'half a picture');
  expect(await readEvents(root, TODAY)).toMatchObject([{ end: null }]);

  for (const _restart of [1, 2]) await diskProblem(openStore(root)).toBe('none');
  expect(logOf(root).map(({ type }) => type)).toEqual(['start', 'end']);
  const [event] = await readEvents(root, TODAY);
  expect(event).toMatchObject({ interrupted: true, frames: [pathAt(midnight - 1000), pathAt(midnight + 1000)] });
  expect(Date.parse(event.end)).toBe(midnight + 1000);
  expect(existsSync(join(root, 'frames/.partial-file'))).toBe(false);
});

test("an owner's own files are no leftovers, whatever their names start with", async () => {
  const root = scratch();
  mkdirSync(join(root, 'frames/.partial-file-7'), { recursive: true });
  const theirs = ['.partial-notes', '.partial-file-list.txt', 'frames/.partial-upload'].map((name) => join(root, name));
  for (const file of theirs) writeFileSync(file, 'mine');
  await diskProblem(openStore(root)).toBe('none');
  expect(theirs.filter(existsSync)).toEqual(theirs);
});

test('a folder that a run by hand holds takes no second writer until it is let go', async () => {
  const root = scratch();
  const replay = openStore(root, { lock: true });
  await replay.check();
  const draft = join(root, 'frames/.partial-file-1');
  writeFileSync(draft, 'under way');
  await expect(openStore(root, { lock: true }).check()).rejects.toThrow('Another mywebcam');
  const service = openStore(root);
  service.keep(shot(NOON));
  await diskProblem(service).toContain('Another mywebcam');
  expect([filesIn(root), existsSync(draft)]).toEqual([[], true]);
  await replay.close();
  await diskProblem(service).toBe('none');
});

test('monitor.png is written when an event starts, at most every 30 s while it lasts, and when it ends', async () => {
  const root = scratch();
  vi.useFakeTimers({ toFake: ['performance'] });
  const store = openStore(root, { png: true });
  const shown = async () => (await colourAt(join(root, 'monitor.png'), 5, 5).catch(() => []))[0];
  const after = async (seconds, level) => {
    vi.advanceTimersByTime(1000 * seconds);
    store.keep({ ...shot(NOON + level, 5000), kept: false });
    store.keep(shot(NOON + level + 1, flat(level)));
    await store.idle();
  };
  const writes = vi.spyOn(OutputFolder.prototype, 'write');
  store.begin('motion', shot(NOON, flat(10)));
  await expect.poll(shown).toBe(10);
  await after(29, 20);
  await after(2, 30);
  await expect.poll(shown).toBe(30);
  await after(5, 40);
  await after(5, 50);
  store.end('motion', NOON + 50, false);
  await expect.poll(shown).toBe(50);
  await store.close();
  expect(writes.mock.calls.filter(([path]) => path === 'monitor.png')).toHaveLength(3);
});

test('a lost camera is logged once and its return once, across restarts', async () => {
  const root = scratch();
  for (const well of [true, false, false, true, true]) {
    const store = openStore(root);
    store.cameraNotice(well, 'why');
    await store.close();
  }
  const log = logOf(root);
  expect(log.map(({ kind }) => kind)).toEqual(['camera-lost', 'camera-back']);
  expect(log[1].seq).toBeGreaterThan(log[0].seq);
});

test('a folder that is deleted under it is made again', async () => {
  const root = scratch();
  const store = openStore(root);
  store.keep(shot(NOON));
  await store.idle();
  rmSync(root, { recursive: true });
  store.keep(shot(NOON + 1));
  await store.close();
  expect(filesIn(root)).toEqual([pathAt(NOON + 1)]);
});

test('a disk that hangs holds up no call and only so much memory, and what is skipped is counted', async () => {
  const root = scratch();
  const store = openStore(root);
  await diskProblem(store).toBe('none');
  // Opening a pipe for writing blocks until it has a reader, as a write to a stuck drive does.
  const draft = join(root, `frames/.partial-file-${process.pid}`);
  execFileSync('mkfifo', [draft]);
  for (const time of series(200, NOON)) store.keep(shot(time, 1e6));
  expect(store.status).toMatchObject({
    saved: 0,
    skipped: 152,
    problems: { disk: expect.stringContaining('too slow') },
  });
  vi.useFakeTimers({ toFake: ['performance'] }).advanceTimersByTime(1e9);
  expect(store.status.problems.disk).toContain('does not answer');
  vi.useRealTimers();
  await createReadStream(draft).toArray();
  await store.close();
  expect(store.status).toMatchObject({ saved: 48, skipped: 152 });
  expect(filesIn(root)).toHaveLength(48);
});

test('a folder that cannot be written is reported, and saving and logging resume by themselves', async () => {
  const root = join(scratch(), 'out');
  writeFileSync(root, 'in the way');
  const store = openStore(root);
  store.begin('motion', shot(NOON));
  await diskProblem(store).toContain('Not saving: cannot write to');
  rmSync(root);
  await diskProblem(store).toBe('none');
  store.keep(shot(NOON + 1));
  store.end('motion', NOON + 1, false);
  await store.close();
  const log = logOf(root).sort((a, b) => a.seq - b.seq);
  expect(log.map(({ kind }) => kind)).toEqual(['disk-trouble', 'motion', 'disk-ok', 'motion']);
  expect(log.at(-1).frames).toEqual([pathAt(NOON + 1)]);
});

test('a disk that refuses only some writes stays in trouble, and does not flood the log', async () => {
  const root = scratch();
  mkdirSync(join(root, 'monitor.png/in the way'), { recursive: true });
  vi.useFakeTimers({ toFake: ['performance'] });
  const store = openStore(root, { png: true });
  store.keep(shot(NOON, room()));
  for (let second = 0; second < 10; second++) {
    await store.close();
    vi.advanceTimersByTime(1000);
    store.tick();
  }
  await store.close();
  expect(logOf(root).map(({ kind }) => kind)).toEqual(['disk-trouble']);
});

test('a mutated log gives only records whose paths stay in the store', async () => {
  const root = scratch();
  const store = openStore(root);
  store.begin('motion', shot(NOON));
  store.end('motion', NOON, false);
  await store.close();
  const log = readFileSync(join(root, logPath(TODAY)), 'utf8');
  expect(parseLog(log.replaceAll('frames/', '../'))).toEqual([]);
  fc.assert(
    fc.property(mutationsOf(log), (mutated) => {
      const paths = parseLog(String(mutated)).flatMap(({ picture, best, frames = [] }) =>
        [picture ?? best ?? [], frames].flat(),
      );
      expect(paths.filter((path) => !isMediaPath(path) || path.includes('..') || nameOf(path).length !== 32)).toEqual(
        [],
      );
    }),
    { numRuns: Number(process.env.FUZZ_RUNS ?? 400) },
  );
});
