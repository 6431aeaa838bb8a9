// Deletes pictures and clips in the order in which they were saved, and keeps the event log in step.

import { access, constants, lstat, rmdir, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { clock } from '../../base/clock.ts';
import { ifMissing } from '../../base/fault.ts';
import { Serial } from '../../base/serial.ts';
import { addDays, dayOf, endOfDay, localTime } from '../../base/time.ts';
import { type Amount, addTo } from '../disk/output-folder.ts';
import type { EventsInProgress } from '../events/in-progress.ts';
import { type Entry, oldestOf, sizeOf } from '../listing.ts';
import { dayPath, FRAMES, logPath, mediaPath, timeOf } from '../names.ts';
import type { SaveOrder } from './save-order.ts';

/** How many of a day's files are listed at once. It bounds memory, and a listing serves many sweeps. */
const LISTED = 20_000;
/** Each sweep rewrites the day's log. To spare the card it takes this many times the log's size, within a limit. */
const BATCH = { timesTheLog: 10, shareOfListing: 0.1 };
/** Files that someone has copied in are noticed after this long. */
const FRESH_MS = 3_600_000;

/** Deletes at least this much if it can, and says how much went. */
export type Free = (unit: keyof Amount, wanted: number) => Promise<Amount>;

interface Listing {
  readonly day: string;
  /** Newest first, so that the next to go is popped. */
  readonly entries: Entry[];
  readonly length: number;
}

/** What one sweep has done so far. */
interface Sweep {
  readonly days: readonly string[];
  readonly freed: Amount;
  /** Everything that was saved up to this time has gone. */
  reached: number;
  /** The days that it took from, and whether it has passed their end. */
  readonly touched: Map<string, boolean>;
}

export class OldestFirst {
  readonly #root: string;
  readonly #order: SaveOrder;
  readonly #events: EventsInProgress;
  readonly #turns = new Serial();
  /** For each day, a time before which none of its files was saved. A day is listed only when its turn may have come. */
  readonly #bounds = new Map<string, number>();
  /** The last two that were used, since the next day is looked at before this one is finished. */
  #listings: Listing[] = [];
  #listed = clock.monotonicMs();
  readonly #everFreed = { bytes: 0, files: 0 };

  constructor(root: string, order: SaveOrder, events: EventsInProgress) {
    this.#root = root;
    this.#order = order;
    this.#events = events;
  }

  wrote(name: string): void {
    const day = dayOf(name);
    this.#bounds.set(day, Math.min(this.#boundOf(day), this.#order.savedAt(day, timeOf(name))));
    // A clip is as old as its event, so it may belong in the middle of a listing.
    if (!name.endsWith('.jpg')) this.#listings = this.#listings.filter((listing) => listing.day !== day);
  }

  /** Sees that at least this much goes, if there is that much. What a sweep ahead of it deletes counts too. */
  free(unit: keyof Amount, wanted: number): Promise<Amount> {
    const target = this.#everFreed[unit] + wanted;
    return this.#sweep(async (sweep) => {
      const { freed } = sweep;
      await this.#deleteWhile(sweep, () => this.#everFreed[unit] < target);
      const { day, length } = this.#listings[0] ?? {};
      if (!day || !length || freed.files === 0) return;
      const bytes = BATCH.timesTheLog * (await sizeOf(this.#root, logPath(day)));
      const files = Math.floor(BATCH.shareOfListing * length);
      await this.#deleteWhile(sweep, (_, from) => from === day && freed.bytes < bytes && freed.files < files);
    });
  }

  /** Deletes what was saved before this time on the steady clock. */
  expire(before: number): Promise<Amount> {
    return this.#sweep((sweep) => this.#deleteWhile(sweep, (savedAt) => savedAt < before));
  }

  #sweep(work: (sweep: Sweep) => Promise<void>): Promise<Amount> {
    return this.#turns.run(async () => {
      const freed = { bytes: 0, files: 0 };
      if ((await lstat(join(this.#root, FRAMES))).isSymbolicLink()) return freed;
      if (clock.monotonicMs() > this.#listed + FRESH_MS) {
        this.#bounds.clear();
        [this.#listings, this.#listed] = [[], clock.monotonicMs()];
      }
      const sweep: Sweep = { days: await this.#order.days(), freed, reached: -Infinity, touched: new Map() };
      await work(sweep).finally(() => this.#tidy(sweep));
      return freed;
    });
  }

  async #deleteWhile(sweep: Sweep, wanted: (savedAt: number, day: string) => boolean): Promise<void> {
    while (sweep.days.length > 0) {
      const day = sweep.days.reduce((a, b) => (this.#boundOf(b) < this.#boundOf(a) ? b : a));
      const bound = this.#boundOf(day);
      // A clip and its first picture share their time, and go together.
      if (bound === Infinity || !(bound <= sweep.reached || wanted(bound, day))) return;
      const entries = await this.#entriesOf(day);
      const next = entries?.at(-1);
      const savedAt = next ? this.#order.savedAt(day, next.time) : entries ? this.#endOf(day) : Infinity;
      if (savedAt > bound) this.#bounds.set(day, savedAt);
      else if (next) {
        const path = mediaPath(next.name);
        const bytes = await sizeOf(this.#root, path);
        await unlink(join(this.#root, path)).catch(ifMissing);
        entries?.pop();
        for (const total of [sweep.freed, this.#everFreed]) addTo(total, { bytes, files: 1 });
        sweep.reached = savedAt;
        sweep.touched.set(day, false);
      } else {
        this.#bounds.set(day, Infinity);
        sweep.touched.set(day, true);
      }
    }
  }

  #boundOf(day: string): number {
    const bound = this.#bounds.get(day) ?? this.#order.earliestIn(day);
    this.#bounds.set(day, bound);
    return bound;
  }

  /** What is left of a day's log goes when its end has its turn. Today's may still be added to. */
  #endOf(day: string): number {
    return day === dayOf(localTime(clock.wallMs())) ? Infinity : this.#order.savedAt(day, endOfDay(day));
  }

  /** Undefined for a folder that someone else made, as with sudo. It must not keep the others from being swept. */
  async #entriesOf(day: string): Promise<Entry[] | undefined> {
    let listing = this.#listings.find((each) => each.day === day && each.entries.length > 0);
    if (!listing) {
      if (!(await this.#mayChange(day))) return undefined;
      const entries = await oldestOf(this.#root, day, LISTED, { timeOf: (time) => this.#order.savedAt(day, time) });
      listing = { day, entries: entries.reverse(), length: entries.length };
    }
    this.#listings = [listing, ...this.#listings.filter((each) => each.day !== day)].slice(0, 2);
    return listing.entries;
  }

  #mayChange(day: string): Promise<boolean> {
    return access(join(this.#root, dayPath(day)), constants.R_OK | constants.W_OK).then(
      () => true,
      () => false,
    );
  }

  async #tidy({ days, reached, touched }: Sweep): Promise<void> {
    // An event that ran past midnight is logged under the day before.
    const concerned = days.filter((day) => touched.has(day) || touched.has(addDays(day, 1)));
    const open: string[] = [];
    for (const day of concerned) if (await this.#mayChange(day)) open.push(day);
    await this.#events.forget(
      open,
      (dated, time) => touched.get(dayOf(dated)) || this.#order.savedAt(dayOf(dated), time) <= reached,
    );
    // This fails, rightly, where a folder still holds anything.
    for (const day of open) await rmdir(join(this.#root, dayPath(day))).catch(() => {});
  }
}
