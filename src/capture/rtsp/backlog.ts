import { PassThrough } from 'node:stream';
import { clock } from '../../base/clock.ts';

/** Several seconds of a large stream. */
const MOST_BYTES = 4 * 1024 * 1024;
const MOST_LAG_MS = 5000;
const WARNING_MS = 60_000;

/** Video that waits for ffmpeg. If ffmpeg is too slow, video is lost, and neither memory nor promptness is. */
export class Backlog {
  readonly stream = new PassThrough();
  #skipping = true;
  #skipped = -Infinity;
  /** When nothing was last waiting. */
  #clear: number | undefined;

  /** After a loss, nothing goes in until ffmpeg has caught up and there is something that it can `start` from. */
  add(bytes: Uint8Array, start: boolean): void {
    const [waiting, now] = [this.stream.writableLength, clock.monotonicMs()];
    if (waiting === 0) this.#clear = now;
    const behind = waiting > MOST_BYTES || now - (this.#clear ?? now) > MOST_LAG_MS;
    if (behind) this.#skipped = now;
    this.#skipping = this.#skipping ? !start || waiting > 0 : behind;
    if (!this.#skipping) this.stream.write(bytes);
  }

  get lostLately(): boolean {
    return clock.monotonicMs() - this.#skipped < WARNING_MS;
  }
}
