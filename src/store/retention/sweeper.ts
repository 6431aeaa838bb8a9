// Deletes pictures and clips in the order in which they were saved, and keeps the event log in step.
// It passes over the files and the lines of kept events.

import { access, constants, lstat, rmdir, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { clock } from '../../base/clock.ts';
import { ifMissing } from '../../base/fault.ts';
import { Serial } from '../../base/serial.ts';
import { addDays, dayOf, endOfDay, HOUR_MS, localTime } from '../../base/time.ts';
import { copiedDay } from '../copy/day.ts';
import { type Amount, addTo } from '../disk/output-folder.ts';
import type { EventsInProgress, Gone } from '../events/in-progress.ts';
import { Kept, type KeptIndex } from '../evidence/kept.ts';
import { type Entry, oldestOf, sizeOf } from '../listing.ts';
import { dayPath, FRAMES, logPath, mediaPath, nameOf, timeOf } from '../names.ts';
import type { SaveOrder } from './save-order.ts';

/** How many of a day's files are listed at once. It bounds memory, and a listing serves many sweeps. */
const MAX_LISTED_FILES = 20_000;
/**
 * Each sweep rewrites the day's event log. To spare a memory card, it deletes a batch: this many times the log's size,
 * but at most this share of the listed files.
 */
const BATCH = { timesLogSize: 10, shareOfListing: 0.1 };
/** Listings and lower bounds are dropped after this long, so that files that were copied in are noticed. */
const CACHE_TTL_MS = HOUR_MS;

/** Deletes at least `wanted` bytes or files if there are that many, and returns the amount deleted. */
export type DeleteOldest = (unit: keyof Amount, wanted: number) => Promise<Amount>;

interface Listing {
  readonly day: string;
  /** Newest first, so that the next file to delete can be popped. */
  readonly entries: Entry[];
  readonly length: number;
}

/** What one sweep has done so far. */
interface Sweep {
  readonly days: readonly string[];
  readonly freed: Amount;
  /** Every file saved up to this time on the steady clock has been deleted, unless it is kept. */
  deletedUpToMs: number;
  /** The days that the sweep deleted from. The value is true if it has been through the whole day. */
  readonly touchedDays: Map<string, boolean>;
}

export class Sweeper {
  readonly #root: string;
  readonly #order: SaveOrder;
  readonly #events: EventsInProgress;
  readonly #keptIndex: KeptIndex;
  readonly #serial = new Serial();
  /** What the listings and the bounds leave out. */
  #kept = new Kept();
  /** For each day, a time before which none of its files was saved. Only the day with the lowest bound is listed. */
  readonly #lowerBoundsMs = new Map<string, number>();
  /** The two most recently used listings, since the next day is listed before the current one is used up. */
  #listings: Listing[] = [];
  #cachedAtMs = clock.monotonicMs();
  readonly #totalFreed = { bytes: 0, files: 0 };

  constructor(root: string, order: SaveOrder, events: EventsInProgress, kept: KeptIndex) {
    this.#root = root;
    this.#order = order;
    this.#events = events;
    this.#keptIndex = kept;
  }

  wrote(name: string): void {
    const day = dayOf(name);
    this.#lowerBoundsMs.set(day, Math.min(this.#lowerBoundMs(day), this.#order.savedAtMs(day, timeOf(name))));
    // A clip is as old as its event, so it may belong in the middle of a listing.
    if (!name.endsWith('.jpg')) this.#listings = this.#listings.filter((listing) => listing.day !== day);
  }

  /** Like `DeleteOldest`. What a sweep that is ahead in the queue deletes counts towards `wanted`. */
  deleteOldest(unit: keyof Amount, wanted: number): Promise<Amount> {
    const target = this.#totalFreed[unit] + wanted;
    return this.#sweep(async (sweep) => {
      const { freed } = sweep;
      await this.#deleteWhile(sweep, () => this.#totalFreed[unit] < target);
      const { day, length } = this.#listings[0] ?? {};
      if (!day || !length || freed.files === 0) return;
      const bytes = BATCH.timesLogSize * (await sizeOf(this.#root, logPath(day)));
      const files = Math.floor(BATCH.shareOfListing * length);
      await this.#deleteWhile(sweep, (_, from) => from === day && freed.bytes < bytes && freed.files < files);
    });
  }

  /** Deletes what was saved before this time on the steady clock. */
  deleteSavedBefore(cutoffMs: number): Promise<Amount> {
    return this.#sweep((sweep) => this.#deleteWhile(sweep, (savedAtMs) => savedAtMs < cutoffMs));
  }

  #sweep(work: (sweep: Sweep) => Promise<void>): Promise<Amount> {
    return this.#serial.run(async () => {
      const freed = { bytes: 0, files: 0 };
      if ((await lstat(join(this.#root, FRAMES))).isSymbolicLink()) return freed;
      await this.#dropStaleCaches();
      const sweep: Sweep = { days: await this.#order.days(), freed, deletedUpToMs: -Infinity, touchedDays: new Map() };
      await work(sweep).finally(() => this.#pruneLogsAndFolders(sweep));
      return freed;
    });
  }

  async #dropStaleCaches(): Promise<void> {
    const kept = await this.#keptIndex.current();
    if (kept === this.#kept && clock.monotonicMs() <= this.#cachedAtMs + CACHE_TTL_MS) return;
    this.#kept = kept;
    this.#lowerBoundsMs.clear();
    this.#listings = [];
    this.#cachedAtMs = clock.monotonicMs();
  }

  /** An event has been kept or let go during a sweep. What has gone so far is logged, and the sweep begins anew. */
  async #restart(sweep: Sweep): Promise<void> {
    await this.#pruneLogsAndFolders(sweep);
    sweep.deletedUpToMs = -Infinity;
    sweep.touchedDays.clear();
    await this.#dropStaleCaches();
  }

  async #deleteWhile(sweep: Sweep, shouldDelete: (savedAtMs: number, day: string) => boolean): Promise<void> {
    while (sweep.days.length > 0) {
      const day = sweep.days.reduce((a, b) => (this.#lowerBoundMs(b) < this.#lowerBoundMs(a) ? b : a));
      const boundMs = this.#lowerBoundMs(day);
      // A clip and its first picture have the same time, and are deleted together.
      if (boundMs === Infinity || !(boundMs <= sweep.deletedUpToMs || shouldDelete(boundMs, day))) return;
      const entries = await this.#entriesOf(day);
      const next = entries?.at(-1);
      let savedAtMs = Infinity;
      if (next) savedAtMs = this.#order.savedAtMs(day, next.time);
      else if (entries) savedAtMs = this.#endOfDayMs(day);
      if (savedAtMs > boundMs) this.#lowerBoundsMs.set(day, savedAtMs);
      else if (!(await this.#keptIndex.isCurrent(this.#kept))) await this.#restart(sweep);
      else if (next) {
        const path = mediaPath(next.name);
        const bytes = await sizeOf(this.#root, path);
        await unlink(join(this.#root, path)).catch(ifMissing);
        entries?.pop();
        for (const total of [sweep.freed, this.#totalFreed]) addTo(total, { bytes, files: 1 });
        sweep.deletedUpToMs = savedAtMs;
        sweep.touchedDays.set(day, false);
      } else {
        this.#lowerBoundsMs.set(day, Infinity);
        sweep.touchedDays.set(day, true);
      }
    }
  }

  #lowerBoundMs(day: string): number {
    const boundMs = this.#lowerBoundsMs.get(day) ?? this.#order.earliestMsIn(day);
    this.#lowerBoundsMs.set(day, boundMs);
    return boundMs;
  }

  /** When the rest of a day's event log may be deleted: at the day's end. Never for today, whose log still grows. */
  #endOfDayMs(day: string): number {
    return day === dayOf(localTime(clock.wallMs())) ? Infinity : this.#order.savedAtMs(day, endOfDay(day));
  }

  /** Undefined for a folder that we may not change, such as one made with sudo. The sweep skips it and goes on. */
  async #entriesOf(day: string): Promise<Entry[] | undefined> {
    let listing = this.#listings.find((each) => each.day === day && each.entries.length > 0);
    if (!listing) {
      if (!(await this.#isWritable(day))) return undefined;
      const entries = await oldestOf(this.#root, day, MAX_LISTED_FILES, {
        timeOf: (timeMs) => this.#order.savedAtMs(day, timeMs),
        except: ({ name, time }) => this.#kept.holds(name, time),
      });
      listing = { day, entries: entries.reverse(), length: entries.length };
    }
    this.#listings = [listing, ...this.#listings.filter((each) => each.day !== day)].slice(0, 2);
    return listing.entries;
  }

  #isWritable(day: string): Promise<boolean> {
    return access(join(this.#root, dayPath(day)), constants.R_OK | constants.W_OK).then(
      () => true,
      () => false,
    );
  }

  /** An event goes with its last picture. */
  #goneIn({ deletedUpToMs, touchedDays }: Sweep): Gone {
    const kept = this.#kept;
    const isPassed = (dated: string, timeMs: number): boolean =>
      touchedDays.get(dayOf(dated)) || this.#order.savedAtMs(dayOf(dated), timeMs) <= deletedUpToMs;
    const file = (path: string): boolean => {
      const [name, timeMs] = [nameOf(path), timeOf(nameOf(path))];
      return isPassed(name, timeMs) && !kept.holds(name, timeMs);
    };
    return {
      file,
      event: ({ id, start, frames }) => !kept.ids.has(id) && isPassed(start, Date.parse(start)) && frames.every(file),
      notice: (time) => isPassed(time, Date.parse(time)),
    };
  }

  async #pruneLogsAndFolders(sweep: Sweep): Promise<void> {
    const { days, touchedDays } = sweep;
    // An event that ran past midnight is logged under the day before.
    const affected = days.filter((day) => touchedDays.has(day) || touchedDays.has(addDays(day, 1)));
    const writable: string[] = [];
    for (const day of affected) if (await this.#isWritable(day)) writable.push(day);
    const gone = this.#goneIn(sweep);
    await this.#events.forget(writable, gone);
    for (const day of writable) await (await copiedDay(this.#root, day))?.forget(gone.event);
    // rmdir fails for a folder that is not empty, which is what we want.
    for (const day of writable) await rmdir(join(this.#root, dayPath(day))).catch(() => {});
  }
}
