// How much the frames folder holds. It is counted only when something asks, and kept up to date from then on.
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import * as v from 'valibot';
import { ifMissing } from '../image/fault.ts';
import { entriesOf, listDays, sizeOf } from './catalogue.ts';
import { dayPath, logPath, mediaPath } from './names.ts';
import { parseJson } from './records.ts';
import { Survey } from './survey.ts';
import type { Volume } from './volume.ts';

/** Each day's bytes, with its folder's time of change, so that a day is counted again only if it has changed. */
const SIZES_FILE = '.sizes.json';
const SIZES = v.record(v.string(), v.object({ changed: v.number(), bytes: v.number() }));
type Sizes = v.InferOutput<typeof SIZES>;
/** FAT keeps times to 2 s, so a folder that changed just now could change again unnoticed. */
const SETTLED_MS = 10_000;

export class Usage {
  /** Infinite until it has been counted. */
  bytes = Infinity;
  readonly #volume: Volume;
  readonly #survey = new Survey();
  /** While counting: what has been saved meanwhile, and so is counted already. */
  #savedMeanwhile: Set<string> | undefined;

  constructor(volume: Volume) {
    this.#volume = volume;
  }

  wrote(path: string, bytes: number): void {
    this.bytes += bytes;
    this.#savedMeanwhile?.add(path);
  }

  /** Counts again if that can be afforded. Someone may have cleared pictures out by hand, and then no more need go. */
  async refresh(): Promise<void> {
    if (!this.#survey.affordable) return;
    const meanwhile = new Set<string>();
    [this.bytes, this.#savedMeanwhile] = [0, meanwhile];
    try {
      const found = await this.#survey.run(() => this.#count(meanwhile));
      this.bytes += found;
    } catch (error) {
      this.bytes = Infinity;
      throw error;
    } finally {
      this.#savedMeanwhile = undefined;
    }
  }

  async #count(counted: ReadonlySet<string>): Promise<number> {
    const { root } = this.#volume;
    const began = Date.now();
    const stored = (await this.#volume.read(SIZES_FILE)) ?? '{}';
    const known = parseJson(SIZES, stored) ?? {};
    const sizes: Sizes = {};
    let total = 0;
    for (const day of await listDays(root)) {
      const changed = (await stat(join(root, dayPath(day))).catch(ifMissing))?.mtimeMs ?? Infinity;
      const settled = changed < began - SETTLED_MS;
      const bytes = known[day]?.changed === changed ? known[day].bytes : await countDay(root, day, counted);
      if (settled) sizes[day] = { changed, bytes };
      total += bytes + (await sizeOf(root, logPath(day)));
    }
    // On a full disk this fails, and the count is needed all the more.
    if (JSON.stringify(sizes) !== stored) await this.#volume.write(SIZES_FILE, JSON.stringify(sizes)).catch(() => {});
    return total;
  }
}

async function countDay(root: string, day: string, counted: ReadonlySet<string>): Promise<number> {
  let bytes = 0;
  for await (const { name } of entriesOf(root, day)) {
    if (!counted.has(mediaPath(name))) bytes += await sizeOf(root, mediaPath(name));
  }
  return bytes;
}
