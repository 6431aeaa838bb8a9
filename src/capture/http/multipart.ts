// Splits a multipart/x-mixed-replace body into its JPEGs.
import { ByteQueue } from '../../base/byte-queue.ts';
import type { Frame } from '../../image/frame.ts';

/** Room for a 4K frame at the highest quality, several times over. */
export const MAX_PART_BYTES = 32 * 2 ** 20;
const MAX_HEADER_BYTES = 1024;
const JPEG_EOI = 0xffd9;

type State = 'seeking' | 'headers' | 'body';

export class MultipartReader {
  readonly #onFrame: (frame: Frame) => void;
  /** Bytes that have been received and not yet parsed. */
  readonly #pending = new ByteQueue();
  /** Taken from the body, since the boundary in a camera's Content-Type often has the wrong number of dashes. */
  #boundary: Buffer | undefined;
  #state: State = 'seeking';
  /** NaN where the part states none. */
  #contentLength = Number.NaN;
  /** No boundary starts before this point of the body. */
  #searched = 0;

  /** A frame's bytes are valid only during the call of `onFrame`. */
  constructor(onFrame: (frame: Frame) => void) {
    this.#onFrame = onFrame;
  }

  push(bytes: Buffer): void {
    this.#pending.add(bytes);
    while (this.#pending.length > 0 && this.#step());
  }

  /** False when more bytes are needed. */
  #step(): boolean {
    if (this.#state === 'seeking') return this.#findBoundary();
    return this.#state === 'headers' ? this.#readHeaders() : this.#readBody();
  }

  #findBoundary(): boolean {
    this.#boundary ??= firstBoundary(this.#pending.bytes);
    const at = this.#boundary ? this.#pending.bytes.indexOf(this.#boundary) : -1;
    if (at >= 0) return this.#advance(at + 1, 'headers');
    if (this.#pending.length > MAX_HEADER_BYTES) this.#advance(this.#pending.length - MAX_HEADER_BYTES, 'seeking');
    return false;
  }

  #readHeaders(): boolean {
    const headers = /^.*?\n\r?\n/s.exec(this.#pending.bytes.toString('latin1', 0, MAX_HEADER_BYTES))?.[0];
    if (headers === undefined) return this.#pending.length >= MAX_HEADER_BYTES && this.#advance(0, 'seeking');
    this.#contentLength = Number(/^content-length:\s*(\d+)/im.exec(headers)?.[1]);
    this.#searched = 0;
    return this.#advance(headers.length, 'body');
  }

  /**
   * Content-Length is trusted only if a JPEG ends there, since some cameras get it wrong. Otherwise the boundary ends
   * the part.
   */
  #readBody(): boolean {
    const pending = this.#pending.bytes;
    const length = this.#contentLength;
    if (length <= MAX_PART_BYTES && length > pending.length) return false;
    if (length >= 2 && length <= pending.length && pending.readUInt16BE(length - 2) === JPEG_EOI) {
      return this.#finish({ format: 'MJPEG', data: pending.subarray(0, length) }, length);
    }
    const boundary = this.#boundary as Buffer;
    const end = pending.indexOf(boundary, this.#searched);
    this.#searched = Math.max(0, pending.length - boundary.length);
    if (end >= 0) return this.#finish({ format: 'MJPEG', data: pending.subarray(0, end) }, end);
    const reason = `part over the limit of ${MAX_PART_BYTES / 2 ** 20} MiB`;
    return pending.length > MAX_PART_BYTES && this.#finish({ format: 'damaged', reason }, this.#searched);
  }

  #finish(frame: Frame, used: number): true {
    this.#onFrame(frame);
    return this.#advance(used, 'seeking');
  }

  #advance(used: number, state: State): true {
    this.#pending.drop(used);
    this.#state = state;
    return true;
  }
}

/** The first line that has a part's header after it. */
function firstBoundary(bytes: Buffer): Buffer | undefined {
  const line = /(?:^|\n)(--[ -~]{1,200}?|[\w-]{8,200}) *\r?\n(?:[\w-]+:|\r?\n)/.exec(bytes.toString('latin1'))?.[1];
  return line === undefined ? undefined : Buffer.from(line, 'latin1');
}
