import { clock } from '../base/clock.ts';
import type { Tap } from '../image/footage.ts';
import type { Frame } from '../image/frame.ts';
import { READ_TIMEOUT_MS } from './source.ts';

/** Passes the newest frame from a source that pushes to the loop, which pulls. An unread frame is overwritten. */
export class FrameSlot {
  tap: Tap | undefined;
  #dueMs = 0;
  #frame: Frame | undefined;
  #failure: { readonly error: unknown } | undefined;
  #wake: (() => void) | undefined;
  /** One repeating timer costs less than a timeout for each frame. The price is a needless 'nothing' now and then. */
  readonly #wakeTimer = setInterval(() => this.#wake?.(), READ_TIMEOUT_MS);
  /** One buffer holds the frame that waits, and the other the frame that the loop is working on. */
  #pendingBuffer = Buffer.alloc(0);
  #takenBuffer = Buffer.alloc(0);

  constructor(tap?: Tap) {
    this.tap = tap;
  }

  /** Takes a copy, so the source may reuse its bytes at once. */
  put(frame: Frame): void {
    // A snapshot is nearly always a JPEG, and clips skip one that is not.
    if (frame.format !== 'damaged') this.tap?.(frame.format === 'file' ? { ...frame, format: 'MJPEG' } : frame);
    if (clock.monotonicMs() < this.#dueMs) return;
    if ('data' in frame) {
      const { length } = frame.data;
      if (this.#pendingBuffer.length < length) this.#pendingBuffer = Buffer.allocUnsafeSlow(2 * length);
      this.#pendingBuffer.set(frame.data);
      this.#frame = { ...frame, data: this.#pendingBuffer.subarray(0, length) };
    } else this.#frame ??= frame;
    this.#wake?.();
  }

  /** Only the first error is kept. `take` throws it once the last frame has been taken. */
  fail(error: unknown): void {
    this.#failure ??= { error };
    this.#wake?.();
  }

  async take(dueSeconds = 0): Promise<Frame | 'nothing'> {
    this.#dueMs = 1000 * dueSeconds;
    if (!this.#frame && !this.#failure) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    const frame = this.#frame;
    if (!frame && this.#failure) throw this.#failure.error;
    const free = this.#takenBuffer;
    this.#takenBuffer = this.#pendingBuffer;
    this.#pendingBuffer = free;
    this.#frame = undefined;
    return frame ?? 'nothing';
  }

  close(): void {
    clearInterval(this.#wakeTimer);
  }
}
