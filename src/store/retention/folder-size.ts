// How much the folder of frames, or of the recording, holds. It is counted only when a limit needs it, and kept up to date from then on.

import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { ifMissing } from '../../base/fault.ts';
import { parseJson } from '../../base/json.ts';
import { type Amount, addTo, type OutputFolder } from '../disk/output-folder.ts';
import { entriesOf, listDays, sizeOf } from '../listing.ts';
import { FRAMES, grows, logPath, RECORDING } from '../names.ts';

/**
 * Caches each day's size with its folder's mtime (`changed`), so that only days that have changed are counted again.
 */
const SIZES_FILES = { [FRAMES]: '.sizes.json', [RECORDING]: '.recording-sizes.json' };
const SIZES = v.record(v.string(), v.object({ changed: v.number(), bytes: v.number(), files: v.number() }));
type Sizes = v.InferOutput<typeof SIZES>;
type DayCount = Amount & { growing?: boolean };
/** FAT rounds an mtime to 2 s, so a folder that has just changed could change again unnoticed. It is not cached. */
const MTIME_SETTLE_MS = 10_000;
/**
 * The pause after a count is this many times its duration, so counting takes 1% of the time for a folder of any size.
 */
const PAUSE_FACTOR = 100;

export class FolderSize {
  /** Undefined until it has been counted. */
  amount: Amount | undefined;
  readonly #output: OutputFolder;
  readonly #folder: keyof typeof SIZES_FILES;
  #counting: Promise<Amount> | undefined;
  #nextCountMs = -Infinity;
  /** Set during a count: the total so far, and the files saved since the count began, which that total includes. */
  #partialCount: { total: Amount; saved: Set<string> } | undefined;

  constructor(output: OutputFolder, folder: keyof typeof SIZES_FILES = FRAMES) {
    this.#folder = folder;
    this.#output = output;
  }

  wrote(path: string, bytes: number): void {
    this.changed({ bytes, files: 1 });
    this.#partialCount?.saved.add(path);
  }

  deleted({ bytes, files }: Amount): void {
    this.changed({ bytes: -bytes, files: -files });
  }

  /**
   * Counts again, unless the last count is too recent. If the owner has deleted pictures by hand, fewer need deleting.
   */
  async refresh(): Promise<Amount> {
    if (this.amount && clock.monotonicMs() < this.#nextCountMs) return this.amount;
    this.#counting ??= this.#count().finally(() => {
      this.#counting = undefined;
      this.#partialCount = undefined;
    });
    return this.#counting;
  }

  changed(change: Amount): void {
    for (const total of [this.amount, this.#partialCount?.total]) if (total) addTo(total, change);
  }

  async #count(): Promise<Amount> {
    const [{ root }, folder] = [this.#output, this.#folder];
    const startedWallMs = clock.wallMs();
    const startedMs = clock.monotonicMs();
    const total = { bytes: 0, files: 0 };
    const saved = new Set<string>();
    this.#partialCount = { total, saved };
    const stored = (await this.#output.read(SIZES_FILES[folder])) ?? '{}';
    const cached = parseJson(SIZES, stored) ?? {};
    const sizes: Sizes = {};
    for (const day of await listDays(root, folder)) {
      const mtimeMs = (await stat(join(root, folder, day)).catch(ifMissing))?.mtimeMs ?? Infinity;
      const { growing, ...found }: DayCount =
        cached[day]?.changed === mtimeMs ? cached[day] : await countDay(root, folder, day, saved);
      if (mtimeMs < startedWallMs - MTIME_SETTLE_MS && !growing) sizes[day] = { ...found, changed: mtimeMs };
      const logBytes = folder === FRAMES ? await sizeOf(root, logPath(day)) : 0;
      addTo(total, { bytes: found.bytes + logBytes, files: found.files });
    }
    this.amount = total;
    this.#partialCount = undefined;
    this.#nextCountMs = clock.monotonicMs() + PAUSE_FACTOR * (clock.monotonicMs() - startedMs);
    // Writing the cache fails on a full disk, which is when the count is needed most.
    if (JSON.stringify(sizes) !== stored)
      await this.#output.write(SIZES_FILES[folder], JSON.stringify(sizes)).catch(() => {});
    return total;
  }
}

async function countDay(root: string, folder: string, day: string, counted: ReadonlySet<string>): Promise<DayCount> {
  const total: DayCount = { bytes: 0, files: 0 };
  for await (const { name } of entriesOf(root, day, '', folder)) {
    total.growing ||= grows(name);
    const path = `${folder}/${day}/${name}`;
    if (!counted.has(path)) addTo(total, { bytes: await sizeOf(root, path), files: 1 });
  }
  return total;
}
