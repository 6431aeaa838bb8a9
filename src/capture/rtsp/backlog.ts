import { PassThrough } from 'node:stream';
import { clock } from '../../base/clock.ts';

/** Several seconds of a large stream. */
const MAX_BYTES = 4 * 1024 * 1024;
const MAX_LAG_MS = 5000;
const WARNING_MS = 60_000;

/**
 * Video that is queued for ffmpeg. If ffmpeg is too slow, video is dropped, so that memory and latency stay bounded.
 */
export class Backlog {
  readonly stream = new PassThrough();
  #dropping = true;
  #droppedAtMs = -Infinity;
  /** When the queue was last empty. */
  #emptyAtMs: number | undefined;

  /** After a drop, nothing is queued until ffmpeg has caught up and bytes come from which decoding can start. */
  add(bytes: Uint8Array, isStartPoint: boolean): void {
    const queuedBytes = this.stream.writableLength;
    const nowMs = clock.monotonicMs();
    if (queuedBytes === 0) this.#emptyAtMs = nowMs;
    const behind = queuedBytes > MAX_BYTES || nowMs - (this.#emptyAtMs ?? nowMs) > MAX_LAG_MS;
    if (behind) this.#droppedAtMs = nowMs;
    this.#dropping = this.#dropping ? !isStartPoint || queuedBytes > 0 : behind;
    if (!this.#dropping) this.stream.write(bytes);
  }

  get droppedRecently(): boolean {
    return clock.monotonicMs() - this.#droppedAtMs < WARNING_MS;
  }
}
