// Deletes the files of the recording in the order in which they were saved, but for those that a kept event needs.
import { lstat, rmdir, unlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { clock } from '../../base/clock.ts';
import { Fault, ifMissing, reasonOf } from '../../base/fault.ts';
import { Serial } from '../../base/serial.ts';
import { HOUR_MS } from '../../base/time.ts';
import { type Amount, addTo } from '../disk/output-folder.ts';
import { listDays, sizeOf } from '../listing.ts';
import { finished, RECORDING, recordingPath, unfinished } from '../names.ts';
import { MAX_SEGMENT_MS, segmentEntries, type TimeRange } from '../read/recording.ts';
import type { RecordingOrder } from './recording-order.ts';

/** So many of the oldest files are remembered, for this long, so that a month of them is seldom listed. */
const LISTING = { files: 2000, ms: HOUR_MS };

interface Listed extends TimeRange {
  /** By its finished name. */
  readonly path: string;
  readonly savedAtMs: number;
}

export class RecordingSweeper {
  readonly #root: string;
  readonly #order: RecordingOrder;
  readonly #keptSpans: () => Promise<readonly TimeRange[]>;
  readonly #serial = new Serial();
  /** Newest first, so that the next to go can be popped. */
  #oldest: Listed[] = [];
  #listedMs = -Infinity;
  /** The first file that could not be deleted, for as long as it is there. */
  #stuck: { readonly path: string; readonly reason: string } | undefined;

  constructor(root: string, order: RecordingOrder, keptSpans: () => Promise<readonly TimeRange[]>) {
    this.#root = root;
    this.#order = order;
    this.#keptSpans = keptSpans;
  }

  /** A file that could not be deleted, and why. */
  get failure(): string | undefined {
    return this.#stuck && `${this.#stuck.path}: ${this.#stuck.reason}`;
  }

  /** A link could lead to another disk, whose space the limits know nothing of. */
  async refuseLink(): Promise<void> {
    if (!(await this.#isLink())) return;
    throw new Fault(`${join(this.#root, RECORDING)} is a link; remove it, and set output to the drive that you mean`);
  }

  /** Deletes at least `wanted` bytes or files if there are that many. `spared` is the file that is growing. */
  deleteOldest(unit: keyof Amount, wanted: number, spared?: string): Promise<Amount> {
    return this.#deleteWhile(({ path }, freed) => freed[unit] < wanted && path !== spared);
  }

  /** Deletes the files that ended before this time on the steady clock. */
  deleteSavedBefore(cutoffMs: number): Promise<Amount> {
    return this.#deleteWhile(({ savedAtMs, fromMs, toMs }) => savedAtMs + (toMs - fromMs) < cutoffMs);
  }

  #deleteWhile(shouldDelete: (file: Listed, freed: Amount) => boolean): Promise<Amount> {
    return this.#serial.run(async () => {
      const freed = { bytes: 0, files: 0 };
      if (await this.#isLink()) return freed;
      if (clock.monotonicMs() > this.#listedMs + LISTING.ms) this.#oldest = [];
      if (this.#stuck && !(await this.#has(this.#stuck.path))) this.#stuck = undefined;
      const failed = new Set<string>();
      for (let next = await this.#next(failed); next && shouldDelete(next, freed); next = await this.#next(failed)) {
        this.#oldest.pop();
        // An event may have been kept since the listing.
        if (overlaps(next, await this.#keptSpans())) continue;
        try {
          addTo(freed, await this.#delete(next.path));
        } catch (error) {
          // The next file may still make the room.
          failed.add(next.path);
          this.#stuck ??= { path: next.path, reason: reasonOf(error) };
        }
      }
      return freed;
    });
  }

  async #next(except: ReadonlySet<string>): Promise<Listed | undefined> {
    if (this.#oldest.length === 0) [this.#oldest, this.#listedMs] = [await this.#list(except), clock.monotonicMs()];
    return this.#oldest.at(-1);
  }

  async #list(except: ReadonlySet<string>): Promise<Listed[]> {
    const days = await listDays(this.#root, RECORDING);
    const kept = days.length > 0 ? await this.#keptSpans() : [];
    let oldest: Listed[] = [];
    for (const day of days) {
      const entries = await segmentEntries(this.#root, day);
      const files = entries.map(({ name, time: fromMs }, i) => {
        // A file is taken to last until the next begins.
        const toMs = Math.min(entries[i + 1]?.time ?? Infinity, fromMs + MAX_SEGMENT_MS);
        return { path: recordingPath(finished(name)), fromMs, toMs, savedAtMs: this.#order.savedAtMs(fromMs) };
      });
      oldest = [...oldest, ...files.filter((file) => !except.has(file.path) && !overlaps(file, kept))];
      oldest = oldest.sort((a, b) => a.savedAtMs - b.savedAtMs).slice(0, LISTING.files);
    }
    return oldest.reverse();
  }

  /** It may be finished at any moment, so it is sought by both its names. */
  async #delete(path: string): Promise<Amount> {
    const freed = { bytes: 0, files: 0 };
    for (const each of [unfinished(path), path]) {
      const bytes = await sizeOf(this.#root, each);
      if (await unlink(join(this.#root, each)).then(() => true, ifMissing)) addTo(freed, { bytes, files: 1 });
    }
    // This fails for a folder that is not empty, which is what we want.
    await rmdir(dirname(join(this.#root, path))).catch(() => {});
    return freed;
  }

  async #has(path: string): Promise<boolean> {
    return (await sizeOf(this.#root, path)) + (await sizeOf(this.#root, unfinished(path))) > 0;
  }

  async #isLink(): Promise<boolean> {
    return (await lstat(join(this.#root, RECORDING)).catch(ifMissing))?.isSymbolicLink() ?? false;
  }
}

const overlaps = (file: TimeRange, spans: readonly TimeRange[]): boolean =>
  spans.some(({ fromMs, toMs }) => fromMs < file.toMs && file.fromMs <= toMs);
