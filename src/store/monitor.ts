// monitor.png and diff.png. They cost many frames' worth of time, so only the newest of each is drawn.
import { drawDiff } from '../image/diff.ts';
import { encodePng } from '../image/encode.ts';
import type { Photo } from '../image/photo.ts';
import { sameSize } from '../image/pixels.ts';
import { Serial } from './serial.ts';
import type { Volume } from './volume.ts';

export class Monitor {
  readonly #volume: Volume;
  readonly #failed: (error: unknown) => void;
  readonly #turns = new Serial();
  #latest: Photo | undefined;
  #shown: Photo | undefined;
  #change: readonly [before: Photo, after: Photo] | undefined;

  constructor(volume: Volume, failed: (error: unknown) => void) {
    this.#volume = volume;
    this.#failed = failed;
  }

  /** Makes this the last kept frame. Where motion begins, it is also compared with the one before. */
  show(photo: Photo, motionBegins: boolean): void {
    if (motionBegins && this.#latest) this.#change = [this.#latest, photo];
    this.#latest = photo;
    this.catchUp();
  }

  /** Draws whatever is out of date, as it is after a failed write. */
  catchUp(): void {
    if (this.#turns.length < 2 && this.#latest !== this.#shown) this.#turns.run(() => this.#draw()).catch(this.#failed);
  }

  idle(): Promise<void> {
    return this.#turns.idle();
  }

  /** The diff comes first, so that whatever monitor.png sets off finds it there. */
  async #draw(): Promise<void> {
    const change = this.#change;
    this.#change = undefined;
    if (change) {
      const [before, after] = [await change[0].pixels(), await change[1].pixels()];
      if (sameSize(before, after)) await this.#volume.write('diff.png', await encodePng(await drawDiff(before, after)));
    }
    const photo = this.#latest;
    if (!photo || photo === this.#shown) return;
    await this.#volume.write('monitor.png', await encodePng(await photo.pixels()));
    this.#shown = photo;
  }
}
