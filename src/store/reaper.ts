// Deletes the oldest pictures and clips, and keeps the event log in step.
import { access, constants, lstat, rmdir, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing } from '../image/fault.ts';
import { type Entry, listDays, oldestOf, sizeOf } from './catalogue.ts';
import type { Journal } from './journal.ts';
import { dayAfter, dayOf, dayPath, FRAMES, localTime, mediaPath, nameOf } from './names.ts';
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

  /** The days that this run has saved to, in the order in which it did. */
  readonly #written = new Set<string>();

  constructor(root: string, journal: Journal) {
    this.#root = root;
    this.#journal = journal;
  }

  wrote(path: string): void {
    this.#written.add(dayOf(nameOf(path)));
  }

  /** Deletes at least this much if there is that much, and returns the bytes freed. */
  free(bytes: number): Promise<number> {
    let extra: number | undefined;
    // What this run saved is the newest, whatever date a wrong clock gave it.
    const newest = [...this.#written, dayOf(localTime(Date.now()))];
    const byAge = (days: string[]): string[] => days.sort((a, b) => newest.lastIndexOf(a) - newest.lastIndexOf(b));
    return this.#sweep(byAge, (_, freed, listed) => {
      if (freed < bytes) return true;
      extra ??= Math.floor(listed * EXTRA);
      return extra-- > 0;
    });
  }

  expire({ from, to }: Expired): Promise<number> {
    const firstDay = from > 0 ? dayOf(new Date(from).toISOString()) : '';
    return this.#sweep(
      (days) => days.filter((day) => day >= firstDay),
      (time) => time < to,
    );
  }

  #sweep(
    choose: (days: string[]) => string[],
    wanted: (time: number, freed: number, listed: number) => boolean,
  ): Promise<number> {
    return this.#turns.run(async () => {
      if ((await lstat(join(this.#root, FRAMES))).isSymbolicLink()) return 0;
      const days = choose(await listDays(this.#root));
      const reached = new Map<string, number>();
      let freed = 0;
      try {
        for (const day of days) {
          if (!(await this.#mayChange(day))) continue;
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

  /** A folder that someone else made, as with sudo, must not keep the others from being swept. */
  #mayChange(day: string): Promise<boolean> {
    return access(join(this.#root, dayPath(day)), constants.R_OK | constants.W_OK).then(
      () => true,
      () => false,
    );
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
    const present: string[] = [];
    for (const day of await listDays(this.#root)) if (days.has(day) && (await this.#mayChange(day))) present.push(day);
    await this.#journal.forget(present, (dated, time) => time <= (reached.get(dayOf(dated)) ?? -Infinity));
    // This fails, rightly, where a folder still holds anything.
    for (const day of present) await rmdir(join(this.#root, dayPath(day))).catch(() => {});
  }
}
