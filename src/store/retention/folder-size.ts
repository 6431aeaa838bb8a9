// How much the frames folder holds. It is counted only when a limit needs it, and kept up to date from then on.

import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { ifMissing } from '../../base/fault.ts';
import { parseJson } from '../../base/json.ts';
import { type Amount, addTo, type OutputFolder } from '../disk/output-folder.ts';
import { entriesOf, listDays, sizeOf } from '../listing.ts';
import { dayPath, grows, logPath, mediaPath } from '../names.ts';

/** Each day's amount, with its folder's time of change, so that a day is counted again only if it has changed. */
const SIZES_FILE = '.sizes.json';
const SIZES = v.record(v.string(), v.object({ changed: v.number(), bytes: v.number(), files: v.number() }));
type Sizes = v.InferOutput<typeof SIZES>;
type Counted = Amount & { growing?: boolean };
/** FAT keeps times to 2 s, so a folder that changed just now could change again unnoticed. */
const SETTLED_MS = 10_000;
/** Waiting this many times as long as a count took keeps counting to 1% of the time, however large the folder. */
const REST = 100;

export class FolderSize {
  /** Undefined until it has been counted. */
  amount: Amount | undefined;
  readonly #output: OutputFolder;
  #counting: Promise<Amount> | undefined;
  #nextCount = -Infinity;
  /** While counting: the new total so far, and the files that were saved meanwhile and so are in it already. */
  #meanwhile: { total: Amount; saved: Set<string> } | undefined;

  constructor(output: OutputFolder) {
    this.#output = output;
  }

  wrote(path: string, bytes: number): void {
    this.changed({ bytes, files: 1 });
    this.#meanwhile?.saved.add(path);
  }

  deleted({ bytes, files }: Amount): void {
    this.changed({ bytes: -bytes, files: -files });
  }

  /** Counts again if that can be afforded. Someone may have cleared pictures out by hand, and then no more need go. */
  async refresh(): Promise<Amount> {
    if (this.amount && clock.monotonicMs() < this.#nextCount) return this.amount;
    this.#counting ??= this.#count().finally(() => {
      [this.#counting, this.#meanwhile] = [undefined, undefined];
    });
    return this.#counting;
  }

  changed(change: Amount): void {
    for (const total of [this.amount, this.#meanwhile?.total]) if (total) addTo(total, change);
  }

  async #count(): Promise<Amount> {
    const { root } = this.#output;
    const [began, started] = [clock.wallMs(), clock.monotonicMs()];
    const [total, saved] = [{ bytes: 0, files: 0 }, new Set<string>()];
    this.#meanwhile = { total, saved };
    const stored = (await this.#output.read(SIZES_FILE)) ?? '{}';
    const known = parseJson(SIZES, stored) ?? {};
    const sizes: Sizes = {};
    for (const day of await listDays(root)) {
      const changed = (await stat(join(root, dayPath(day))).catch(ifMissing))?.mtimeMs ?? Infinity;
      const { growing, ...found }: Counted =
        known[day]?.changed === changed ? known[day] : await countDay(root, day, saved);
      if (changed < began - SETTLED_MS && !growing) sizes[day] = { ...found, changed };
      addTo(total, { bytes: found.bytes + (await sizeOf(root, logPath(day))), files: found.files });
    }
    [this.amount, this.#meanwhile] = [total, undefined];
    this.#nextCount = clock.monotonicMs() + REST * (clock.monotonicMs() - started);
    // On a full disk this fails, and the count is needed all the more.
    if (JSON.stringify(sizes) !== stored) await this.#output.write(SIZES_FILE, JSON.stringify(sizes)).catch(() => {});
    return total;
  }
}

async function countDay(root: string, day: string, counted: ReadonlySet<string>): Promise<Counted> {
  const total: Counted = { bytes: 0, files: 0 };
  for await (const { name } of entriesOf(root, day)) {
    total.growing ||= grows(name);
    if (!counted.has(mediaPath(name))) addTo(total, { bytes: await sizeOf(root, mediaPath(name)), files: 1 });
  }
  return total;
}
