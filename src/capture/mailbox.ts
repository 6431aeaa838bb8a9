import { clock } from '../base/clock.ts';
import type { Tap } from '../image/footage.ts';
import type { Frame } from '../image/frame.ts';
import { READ_TIMEOUT_MS } from './source.ts';

/** Hands the newest frame from a source that pushes to the loop, which pulls. Older frames are let go unread. */
export class Mailbox {
  readonly #tap: Tap | undefined;
  #due = 0;
  #frame: Frame | undefined;
  #failure: { readonly error: unknown } | undefined;
  #wake: (() => void) | undefined;
  /** Steady, which costs less than a timeout for each frame, at the price of a needless 'nothing' now and then. */
  readonly #heartbeat = setInterval(() => this.#wake?.(), READ_TIMEOUT_MS);
  /** One buffer holds the frame that waits, and the other the frame that the loop is working on. */
  #waiting = Buffer.alloc(0);
  #lent = Buffer.alloc(0);

  constructor(tap?: Tap) {
    this.#tap = tap;
  }

  /** Takes a copy, so the source may reuse its bytes at once. */
  put(frame: Frame): void {
    // A snapshot is nearly always a JPEG, and a clip passes over one that is not.
    if (frame.format !== 'damaged') this.#tap?.(frame.format === 'file' ? { ...frame, format: 'MJPEG' } : frame);
    if (clock.monotonicMs() < this.#due) return;
    if ('data' in frame) {
      const { length } = frame.data;
      if (this.#waiting.length < length) this.#waiting = Buffer.allocUnsafeSlow(2 * length);
      this.#waiting.set(frame.data);
      this.#frame = { ...frame, data: this.#waiting.subarray(0, length) };
    } else this.#frame ??= frame;
    this.#wake?.();
  }

  /** The first error stands, and comes after the last frame. */
  fail(error: unknown): void {
    this.#failure ??= { error };
    this.#wake?.();
  }

  async take(due = 0): Promise<Frame | 'nothing'> {
    this.#due = 1000 * due;
    if (!this.#frame && !this.#failure) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    const frame = this.#frame;
    if (!frame && this.#failure) throw this.#failure.error;
    const free = this.#lent;
    this.#lent = this.#waiting;
    this.#waiting = free;
    this.#frame = undefined;
    return frame ?? 'nothing';
  }

  close(): void {
    clearInterval(this.#heartbeat);
  }
}
