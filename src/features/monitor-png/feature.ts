// monitor.png and diff.png. Each is some twenty times a picture's size, so they are written sparingly.

import { clock } from '../../base/clock.ts';
import { Serial } from '../../base/serial.ts';
import { drawDiff } from '../../image/diff-png.ts';
import type { Photo } from '../../image/photo.ts';
import { sameSize } from '../../image/pixels.ts';
import { encodePng } from '../../image/png.ts';
import type { OutputFolder } from '../../store/disk/output-folder.ts';

/** During an event, monitor.png waits for both: this long, and for pictures of this many times its own size. */
const PAUSE = { milliseconds: 30_000, timesItsSize: 3 };

export class MonitorPng {
  readonly #output: OutputFolder;
  readonly #failed: (error: unknown) => void;
  readonly #turns = new Serial();
  #latest: Photo | undefined;
  #shown: Photo | undefined;
  #change: readonly [before: Photo, after: Photo] | undefined;
  #inEvent = false;
  /** Whether the latest frame is to be drawn without waiting. */
  #urgent = false;
  /** What must pass before the next one, on the monotonic clock and in bytes written. */
  #pause = { until: 0, written: 0 };

  constructor(output: OutputFolder, failed: (error: unknown) => void) {
    this.#output = output;
    this.#failed = failed;
  }

  /** Makes this the last kept frame. Where motion begins, it is also compared with the one before. */
  show(photo: Photo, motionBegins: boolean): void {
    if (motionBegins && this.#latest) this.#change = [this.#latest, photo];
    this.#latest = photo;
    this.#urgent ||= motionBegins || !this.#inEvent;
    this.#inEvent ||= motionBegins;
    this.catchUp();
  }

  /** The event is over. */
  rest(): void {
    [this.#inEvent, this.#urgent] = [false, true];
    this.catchUp();
  }

  /** Draws whatever is out of date, as it is after a failed write. */
  catchUp(): void {
    if (this.#turns.length < 2 && this.#isDue) this.#turns.run(() => this.#draw()).catch(this.#failed);
  }

  idle(): Promise<void> {
    return this.#turns.idle();
  }

  get #isDue(): boolean {
    const rested = clock.monotonicMs() >= this.#pause.until && this.#output.written.bytes >= this.#pause.written;
    return this.#latest !== this.#shown && (this.#urgent || rested);
  }

  /** The diff comes first, so that whatever monitor.png sets off finds it there. */
  async #draw(): Promise<void> {
    const change = this.#change;
    this.#change = undefined;
    if (change) {
      const [before, after] = [await change[0].unstamped(), await change[1].unstamped()];
      if (sameSize(before, after)) await this.#output.write('diff.png', await encodePng(await drawDiff(before, after)));
    }
    const photo = this.#latest;
    if (!photo || !this.#isDue) return;
    this.#urgent = false;
    try {
      const png = await encodePng(await photo.pixels());
      await this.#output.write('monitor.png', png);
      const written = this.#output.written.bytes + PAUSE.timesItsSize * png.length;
      [this.#shown, this.#pause] = [photo, { until: clock.monotonicMs() + PAUSE.milliseconds, written }];
    } catch (error) {
      this.#urgent = true;
      throw error;
    }
  }
}
