// Random lives of a camera, against a plain list of what it saved. The folder is real, and the disk's size is made up.
import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { OutputFolder } from '../../src/store/disk/output-folder.ts';
import { filesIn } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { DAY, HOUR, openStore, shot } from '../support/store.js';

const START = new Date(2026, 11, 21, 23).getTime();
const BUILD_DATE = new Date(2024, 2, 1, 12).getTime();
const PICTURE = 40_000;
const [DISK, MIN_FREE_BYTES] = [100 * PICTURE, 5 * PICTURE];
const MAX_AGE = 7 * DAY;
afterEach(() => vi.useRealTimers().restoreAllMocks());

/** What the wall clock is set to, given the true time. */
const CLOCKS = {
  right: (now) => now,
  'build date': () => BUILD_DATE,
  1970: () => DAY,
  future: (now) => now + 3650 * DAY,
  'seconds slow': (now) => now - 3000,
  'an hour slow': (now) => now - HOUR,
};
const clock = fc.constantFrom('right', 'build date', ...Object.keys(CLOCKS));
const span = fc.constantFrom(300, 20_000, HOUR, 2 * DAY, 4 * DAY);
const happening = fc.oneof(
  { weight: 4, arbitrary: fc.record({ save: fc.integer({ min: 1, max: 8 }), every: fc.constantFrom(500, 700) }) },
  fc.record({ wait: span }),
  fc.record({ step: clock }),
  fc.record({ reboot: clock, off: span, crash: fc.boolean() }),
  fc.record({ others: fc.constantFrom(0, 0.5, 0.75, 0.85, 0.92, 1) }),
);
const limits = fc.record({
  maxAgeSeconds: fc.constantFrom(Infinity, MAX_AGE / 1000),
  maxSizeBytes: fc.constantFrom(Infinity, 12 * PICTURE),
  minFreeBytes: fc.constant(MIN_FREE_BYTES),
});

class Life {
  /** Oldest first, each with the true time and the running time at which it was saved. */
  kept = [];
  now = START;
  running = 0;
  others = 0;
  /** When another program last took room that deleting had made. */
  robbed = -Infinity;
  madeRoom = false;
  /** How far off a clock that was wrong across a reboot may have put the ages. */
  misled = 0;

  constructor(root, limits) {
    Object.assign(this, { root, limits, store: openStore(root, limits) });
  }

  get free() {
    return DISK - this.others - PICTURE * filesIn(this.root).length;
  }

  async happen({ save = 0, every, wait, step, reboot, off, crash, others }) {
    for (let i = 0; i < save; i++) await this.#save(every);
    if (wait) await this.#run(wait);
    if (step) vi.setSystemTime(CLOCKS[step](this.now));
    if (others * DISK > this.others && this.madeRoom) this.robbed = this.running;
    if (others !== undefined) this.others = Math.min(others * DISK, this.others + this.free);
    if (!reboot) return;
    if (!crash) await this.#sweep(() => this.store.close());
    const shown = Date.now() + off;
    this.now += off;
    vi.setSystemTime(CLOCKS[reboot](this.now));
    if (Date.now() !== shown || crash) this.misled += DAY;
    this.store = openStore(this.root, this.limits);
    await this.#run(0);
  }

  async #save(pause) {
    await this.#run(pause);
    const [free, held] = [this.free, PICTURE * this.kept.length];
    const { saved } = this.store.status;
    await this.#sweep(async () => {
      this.store.save(shot(Date.now(), PICTURE));
      await this.store.idle();
      if (this.store.status.saved > saved) this.kept.push({ path: this.lastWritten, at: this.now, ran: this.running });
    });
    if (this.store.status.saved > saved) return;
    // It may refuse only where its pictures would not make room, or another program has just taken what they made.
    expect(free + held < MIN_FREE_BYTES || (free < PICTURE && this.running - this.robbed < DAY)).toBe(true);
  }

  async #run(time) {
    await this.#sweep(async () => {
      vi.advanceTimersByTime(time);
      this.now += time;
      this.running += time;
      this.store.tick();
    });
    if (this.limits.maxAgeSeconds === Infinity || time < HOUR || this.store.status.problems.disk) return;
    expect(this.kept.filter(({ ran }) => this.running - ran > MAX_AGE + HOUR + this.misled)).toEqual([]);
  }

  /** Lets the store act, and holds what it deleted against the list. */
  async #sweep(act) {
    const tight = this.free < MIN_FREE_BYTES + PICTURE;
    await act();
    await this.store.settled();
    const left = filesIn(this.root);
    const gone = this.kept.splice(0, this.kept.length - left.length);
    expect(left).toEqual(this.kept.map(({ path }) => path).sort());
    const newest = gone.at(-1);
    if (!newest) return;
    this.madeRoom = true;
    const expired = this.now - newest.at >= 1000 * this.limits.maxAgeSeconds - HOUR - this.misled;
    const overSize = PICTURE * (left.length + 2) > this.limits.maxSizeBytes;
    expect(expired || overSize || tight).toBe(true);
    // Whatever other programs do, they get no more than our working room out of the archive's tenth of the disk.
    if (!expired) expect(left.length).toBeGreaterThanOrEqual(Math.min(10, left.length + gone.length) - 4);
  }
}

test('whatever the clock and the disk do, the oldest picture goes first, and saving goes on while that makes room', async () => {
  const root = scratch();
  let life;
  const write = OutputFolder.prototype.write;
  vi.spyOn(OutputFolder.prototype, 'space').mockImplementation(async () => {
    return { free: { bytes: life.free, files: 0 }, total: { bytes: DISK, files: 0 }, block: 1000 };
  });
  vi.spyOn(OutputFolder.prototype, 'write').mockImplementation(async function (path, content) {
    if (path.endsWith('.jpg')) {
      if (life.free < content.length) throw Object.assign(new Error('full'), { code: 'ENOSPC' });
      life.lastWritten = path;
    }
    return write.call(this, path, content);
  });
  await fc.assert(
    fc.asyncProperty(limits, fc.array(happening, { maxLength: 40, size: 'max' }), async (limits, history) => {
      rmSync(root, { recursive: true, force: true });
      vi.useRealTimers().useFakeTimers({ toFake: ['Date', 'performance'], now: START });
      life = new Life(root, limits);
      for (const each of history) await life.happen(each);
    }),
    { numRuns: Number(process.env.FUZZ_RUNS ?? 1500) / 100 },
  );
}, 600_000);
