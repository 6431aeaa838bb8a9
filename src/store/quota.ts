// Keeps the frames folder within max-size.
import { entriesOf, listDays, sizeOf } from './catalogue.ts';
import { logPath, mediaPath } from './names.ts';
import type { Reaper } from './reaper.ts';
import { Survey } from './survey.ts';

export class Quota {
  readonly #root: string;
  readonly #reaper: Pick<Reaper, 'free'>;
  readonly #limit: number;
  readonly #survey = new Survey();
  /** Infinite until it has been counted. */
  #used = Infinity;
  /** While counting: what has been saved meanwhile, and so is counted already. */
  #savedMeanwhile: Set<string> | undefined;

  constructor(root: string, reaper: Pick<Reaper, 'free'>, limit: number) {
    this.#root = root;
    this.#reaper = reaper;
    this.#limit = limit;
  }

  get exceeded(): boolean {
    return this.#used > this.#limit;
  }

  wrote(path: string, bytes: number): void {
    this.#used += bytes;
    this.#savedMeanwhile?.add(path);
  }

  deleted(bytes: number): void {
    this.#used -= bytes;
  }

  async enforce(): Promise<void> {
    // Someone may have cleared pictures out by hand, and then no more need go.
    if (this.exceeded && this.#survey.affordable) await this.#survey.run(() => this.#count());
    while (this.exceeded && (await this.#reaper.free(this.#used - this.#limit)) > 0);
  }

  async #count(): Promise<void> {
    const meanwhile = new Set<string>();
    [this.#used, this.#savedMeanwhile] = [0, meanwhile];
    try {
      let found = 0;
      for (const day of await listDays(this.#root)) {
        found += await sizeOf(this.#root, logPath(day));
        for await (const { name } of entriesOf(this.#root, day)) {
          if (!meanwhile.has(mediaPath(name))) found += await sizeOf(this.#root, mediaPath(name));
        }
      }
      this.#used += found;
    } catch (error) {
      this.#used = Infinity;
      throw error;
    } finally {
      this.#savedMeanwhile = undefined;
    }
  }
}
