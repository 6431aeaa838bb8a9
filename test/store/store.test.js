import { execFileSync } from 'node:child_process';
import {
  appendFileSync,
  createReadStream,
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { dayOf, localTime } from '../../src/base/time.ts';
import { parseLog } from '../../src/store/events/format.ts';
import { isMediaPath, logPath, nameOf, stampOf, timeOf } from '../../src/store/names.ts';
import { filesIn, logOf } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { mutationsOf } from '../support/mutate.js';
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
    store.save(shot(5000, bytes));
    store.save(shot(5000, bytes + 1));
    await store.close();
  }
  expect(filesIn(root).map((path) => statSync(join(root, path)).size)).toEqual([10, 11, 20, 21]);
});

test('an event has two lines, with its peak, best picture and frames', async () => {
  const root = scratch();
  const store = openStore(root);
  store.begin('motion', shot(NOON, 10, 800), [shot(NOON - 500, 10, 5)]);
  store.save(shot(NOON + 500, 10, 2000));
  store.save(shot(NOON + 1000, 10, 900));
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
  crashed.save(shot(midnight - 9000));
  crashed.begin('motion', shot(midnight - 1000));
  crashed.save(shot(midnight + 1000));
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
  service.save(shot(NOON));
  await diskProblem(service).toContain('Another mywebcam');
  expect(filesIn(root)).toEqual([]);
  expect(readFileSync(draft, 'utf8')).toBe('under way');
  await replay.close();
  await diskProblem(service).toBe('none');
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
  store.save(shot(NOON));
  await store.idle();
  rmSync(root, { recursive: true });
  store.save(shot(NOON + 1));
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
  for (const time of series(200, NOON)) store.save(shot(time, 1e6));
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
  store.save(shot(NOON + 1));
  store.end('motion', NOON + 1, false);
  await store.close();
  const log = logOf(root).sort((a, b) => a.seq - b.seq);
  expect(log.map(({ kind }) => kind)).toEqual(['disk-trouble', 'motion', 'disk-ok', 'motion']);
  expect(log.at(-1).frames).toEqual([pathAt(NOON + 1)]);
});

test('a long outage drops the oldest motion events whole and counts them, and no change of state', async () => {
  const root = join(scratch(), 'out');
  writeFileSync(root, 'in the way');
  const store = openStore(root);
  const mute = (kind, time) =>
    store.armingNotice({ type: 'notice', kind, time: localTime(time), message: kind, origin: 'command' });
  mute('muted', NOON);
  for (const [i, time] of series(700, NOON).entries()) {
    store.begin('motion', shot(time));
    if (i === 3) store.cameraNotice(false, 'Gone');
    store.end('motion', time, false);
    if (i === 650) mute('unmuted', time);
    await store.idle();
  }
  store.cameraNotice(true, 'Back');
  await store.idle();
  rmSync(root);
  await diskProblem(store).toBe('none');
  const log = logOf(root).sort((a, b) => a.seq - b.seq);
  const notices = log.filter(({ type }) => type === 'notice');
  const ids = (wanted) => log.filter(({ type }) => type === wanted).map(({ id }) => id);
  const kinds = ['muted', 'disk-trouble', 'camera-lost', 'unmuted', 'camera-back', 'disk-ok'];
  expect(notices.map(({ kind }) => kind)).toEqual(kinds);
  expect(ids('end')).toEqual(ids('start'));
  expect(notices.at(-1).message).toContain(`; ${700 - ids('end').length} motion events could not be logged`);
  expect(log.findLast(({ type }) => type === 'start')).toMatchObject({ id: stampOf(NOON + 699_000) });
  expect(log.filter(({ type, muted }) => type === 'start' && !muted)).toHaveLength(49);
});

test('a queue that a hung disk has filled still takes changes of state and the end of an event', async () => {
  const root = scratch();
  const store = openStore(root);
  await diskProblem(store).toBe('none');
  const draft = join(root, `frames/.partial-file-${process.pid}`);
  execFileSync('mkfifo', [draft]);
  store.begin('motion', shot(NOON, 1));
  for (let i = 0; i < 2100; i++) void store.flushed();
  store.end('motion', NOON, false);
  store.cameraNotice(false, 'Gone');
  store.begin('motion', shot(NOON + 1000));
  store.end('motion', NOON + 1000, false);
  store.cameraNotice(true, 'Back');
  store.begin('motion', shot(NOON + 2000));
  await createReadStream(draft).toArray();
  await store.idle();
  store.save(shot(NOON + 3000));
  store.end('motion', NOON + 3000, false);
  await store.close();
  const log = logOf(root).sort((a, b) => a.seq - b.seq);
  expect(log.map(({ type, kind, id }) => (id ? `${type} ${id}` : kind))).toEqual([
    ...[`start ${stampOf(NOON)}`, `end ${stampOf(NOON)}`, 'camera-lost', 'camera-back'],
    ...[`start ${stampOf(NOON + 3000)}`, `end ${stampOf(NOON + 3000)}`],
  ]);
  expect(store.status.skipped).toBe(2);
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
