// How much the frames folder holds. It is counted only when something asks, and kept up to date from then on.
import { entriesOf, listDays, sizeOf } from './catalogue.ts';
import { logPath, mediaPath } from './names.ts';
import { Survey } from './survey.ts';

export class Usage {
  /** Infinite until it has been counted. */
  bytes = Infinity;
  readonly #root: string;
  readonly #survey = new Survey();
  /** While counting: what has been saved meanwhile, and so is counted already. */
  #savedMeanwhile: Set<string> | undefined;

  constructor(root: string) {
    this.#root = root;
  }

  wrote(path: string, bytes: number): void {
    this.bytes += bytes;
    this.#savedMeanwhile?.add(path);
  }

  /** Counts again if that can be afforded. Someone may have cleared pictures out by hand, and then no more need go. */
  async refresh(): Promise<void> {
    if (this.#survey.affordable) await this.#survey.run(() => this.#count());
  }

  async #count(): Promise<void> {
    const meanwhile = new Set<string>();
    [this.bytes, this.#savedMeanwhile] = [0, meanwhile];
    try {
      let found = 0;
      for (const day of await listDays(this.#root)) {
        found += await sizeOf(this.#root, logPath(day));
        for await (const { name } of entriesOf(this.#root, day)) {
          if (!meanwhile.has(mediaPath(name))) found += await sizeOf(this.#root, mediaPath(name));
        }
      }
      this.bytes += found;
    } catch (error) {
      this.bytes = Infinity;
      throw error;
    } finally {
      this.#savedMeanwhile = undefined;
    }
  }
}
