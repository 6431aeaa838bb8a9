// Keeps some of the disk free.
import { entriesOf, listDays, sizeOf } from './catalogue.ts';
import { CLOCK_WAS_SET, mediaPath } from './names.ts';
import { Survey } from './survey.ts';
import type { Volume } from './volume.ts';

const RECENT_MS = 86_400_000;
/** The last day's pictures are not given up to another program, as long as they take no more of the disk than this. */
const PROTECTED_SHARE = 0.1;
/** How much higher the floor is for a camera that holds the whole of a shared disk. */
const COURTESY = 0.5;
/** What a file may take beyond its length: a cluster on a large FAT drive. */
const OVERHEAD = 32_768;
/** In between, our own writes are counted against the last measurement. */
const FRESH_MS = 4000;

/** 13 MB of a 256 MB volume, and 2 GB of anything from 40 GB up. */
export const defaultFloor = (total: number): number => Math.min(2e9, total * 0.05);

export class Floor {
  /** Undefined until it has been measured. */
  free: number | undefined;
  level = 0;
  readonly #volume: Volume;
  readonly #reap: (bytes: number) => Promise<number>;
  readonly #wanted: number | undefined;
  readonly #survey = new Survey();
  #measured = -Infinity;
  #writtenSince = 0;

  constructor(volume: Volume, reap: (bytes: number) => Promise<number>, minFree: number | undefined) {
    this.#volume = volume;
    this.#reap = reap;
    this.#wanted = minFree;
  }

  wrote(bytes: number): void {
    this.#writtenSince += bytes + OVERHEAD;
  }

  /** Whether there is room to save, after deleting old pictures if that would make some. */
  async hold(): Promise<boolean> {
    const expected = (this.free ?? 0) - this.#writtenSince;
    if (performance.now() < this.#measured + FRESH_MS && expected >= this.level) return true;

    const { free, total } = await this.#volume.space();
    const ours = this.#writtenSince;
    [this.free, this.level] = [free, this.#wanted ?? defaultFloor(total)];
    [this.#measured, this.#writtenSince] = [performance.now(), 0];
    const shortfall = this.level - free;
    if (shortfall <= 0) return true;
    // Old pictures always make way for new ones. For another program they go only if that lets saving go on.
    if (shortfall > ours && !(await this.#canSpare(shortfall, total))) return false;
    this.free = free + (await this.#reap(shortfall));
    return this.free >= this.level;
  }

  get near(): boolean {
    return this.free !== undefined && this.free < this.level * (1 + COURTESY);
  }

  /**
   * Shares the disk with other cameras. Each keeps a floor that rises with its own part of the disk, so the one that
   * holds most deletes first, until they hold the same.
   */
  async makeWay(used: number): Promise<void> {
    const { free, total } = await this.#volume.space();
    const owed = this.level * (1 + COURTESY * Math.min(1, used / total)) - free;
    const plenty = used < Infinity && used - owed > total * PROTECTED_SHARE;
    if (owed > 0 && (plenty || (await this.#canSpare(owed, total)))) await this.#reap(owed);
  }

  async #canSpare(bytes: number, total: number): Promise<boolean> {
    if (!this.#survey.affordable) return false;
    const { root } = this.#volume;
    const enough = await this.#survey.run(async () => {
      let [old, recent] = [0, 0];
      for (const day of await listDays(root)) {
        for await (const { name, time } of entriesOf(root, day)) {
          const size = await sizeOf(root, mediaPath(name));
          if (time > CLOCK_WAS_SET && time < Date.now() - RECENT_MS) old += size;
          else recent += size;
          if (old + Math.max(0, recent - total * PROTECTED_SHARE) >= bytes) return true;
        }
      }
      return false;
    });
    if (enough) this.#survey.forget();
    return enough;
  }
}
