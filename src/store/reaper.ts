// Deletes the oldest pictures and clips, and keeps the event log in step.
import { lstat, rmdir, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing } from '../image/fault.ts';
import { type Entry, listDays, oldestOf, sizeOf } from './catalogue.ts';
import type { Journal } from './journal.ts';
import { dayAfter, dayOf, dayPath, FRAMES, mediaPath } from './names.ts';
import { Serial } from './serial.ts';

/** How many of a day's entries are listed at once. It bounds memory, and a listing serves many sweeps. */
const LISTED = 20_000;
/** A sweep for space takes this share of the listing more than it must, so that the log is not rewritten for each frame. */
const EXTRA = 0.02;

/** Pictures taken in this span of time are too old. */
export interface Expired {
  readonly from: number;
  readonly to: number;
}

export class Reaper {
  readonly #root: string;
  readonly #journal: Journal;
  readonly #turns = new Serial();
  /** Newest first, so that the next to go is popped. */
  #listing: { day: string; entries: Entry[] } | undefined;

  constructor(root: string, journal: Journal) {
    this.#root = root;
    this.#journal = journal;
  }

  /** Deletes at least this much if there is that much, and returns the bytes freed. */
  free(bytes: number): Promise<number> {
    let extra: number | undefined;
    return this.#sweep('', (_, freed, listed) => {
      if (freed < bytes) return true;
      extra ??= Math.floor(listed * EXTRA);
      return extra-- > 0;
    });
  }

  expire({ from, to }: Expired): Promise<number> {
    return this.#sweep(from > 0 ? dayOf(new Date(from).toISOString()) : '', (time) => time < to);
  }

  #sweep(firstDay: string, wanted: (time: number, freed: number, listed: number) => boolean): Promise<number> {
    return this.#turns.run(async () => {
      if ((await lstat(join(this.#root, FRAMES))).isSymbolicLink()) return 0;
      const days = (await listDays(this.#root)).filter((day) => day >= firstDay);
      const reached = new Map<string, number>();
      let freed = 0;
      try {
        for (const day of days) {
          for (let entries = await this.#entries(day); ; entries = await this.#entries(day)) {
            const next = entries.at(-1);
            if (!next) break;
            if (!wanted(next.time, freed, entries.length)) return freed;
            freed += await sizeOf(this.#root, mediaPath(next.name));
            await unlink(join(this.#root, mediaPath(next.name))).catch(ifMissing);
            entries.pop();
            reached.set(day, next.time);
          }
          // What is left of the day's log goes too, unless lines may still be added to it.
          const over = day !== days.at(-1) && (reached.has(day) || wanted(Date.parse(dayAfter(day, 1)), freed, 0));
          if (over) reached.set(day, Infinity);
        }
        return freed;
      } finally {
        await this.#tidy(reached);
      }
    });
  }

  async #entries(day: string): Promise<Entry[]> {
    if (this.#listing?.day === day && this.#listing.entries.length > 0) return this.#listing.entries;
    const entries = (await oldestOf(this.#root, day, LISTED)).reverse();
    if (entries.length > 0) this.#listing = { day, entries };
    return entries;
  }

  async #tidy(reached: Map<string, number>): Promise<void> {
    // An event that ran past midnight is logged under the day before.
    const days = new Set([...reached.keys()].flatMap((day) => [dayAfter(day, -1), day]));
    const present = (await listDays(this.#root)).filter((day) => days.has(day));
    await this.#journal.forget(present, (dated, time) => time <= (reached.get(dayOf(dated)) ?? -Infinity));
    // This fails, rightly, where a folder still holds anything.
    for (const day of present) await rmdir(join(this.#root, dayPath(day))).catch(() => {});
  }
}
