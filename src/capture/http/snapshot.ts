// Collects a body that is one picture, or JPEGs end to end as `ffmpeg -f mjpeg` sends them.
import type { Frame } from '../../image/frame.ts';
import { Outage } from '../source.ts';
import { MAX_PART_BYTES } from './multipart.ts';

const JPEG_SOI = Buffer.of(0xff, 0xd8, 0xff);
const JPEG_EOI = 0xd9;

export class SnapshotReader {
  readonly #onFrame: (frame: Frame) => void;
  readonly #unbounded: boolean;
  #buffer = Buffer.alloc(0);
  #length = 0;
  /** The current picture does not end before this offset. */
  #searched = 0;
  #pictures = 0;

  /** In an `unbounded` body, which has no stated length, each JPEG is delivered as soon as it ends. */
  constructor(onFrame: (frame: Frame) => void, unbounded: boolean) {
    this.#onFrame = onFrame;
    this.#unbounded = unbounded;
  }

  push(bytes: Buffer): void {
    const length = this.#length + bytes.length;
    if (length > MAX_PART_BYTES) throw new Outage(`its picture is over the limit of ${MAX_PART_BYTES / 2 ** 20} MiB`);
    if (length > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(length + this.#length);
      this.#buffer.copy(larger, 0, 0, this.#length);
      this.#buffer = larger;
    }
    this.#buffer.set(bytes, this.#length);
    this.#length = length;
    while (this.#unbounded && this.#takeJpeg());
  }

  /** Gives the number of pictures that the body held. */
  end(): number {
    if (this.#pictures === 0) this.#onFrame({ format: 'file', data: this.#buffer.subarray(0, this.#length) });
    return this.#pictures || 1;
  }

  #takeJpeg(): boolean {
    const pending = this.#buffer.subarray(0, this.#length);
    const start = pending.indexOf(JPEG_SOI);
    const end = start < 0 ? undefined : this.#findEnd(pending, start);
    if (end === undefined) return false;
    this.#pictures++;
    this.#onFrame({ format: 'MJPEG', data: pending.subarray(start, end) });
    this.#length = pending.copy(this.#buffer, 0, end);
    this.#searched = 0;
    return true;
  }

  /** Finds the EOI marker. Segments are skipped whole, since one may hold a thumbnail with its own EOI. */
  #findEnd(pending: Buffer, start: number): number | undefined {
    for (let at = Math.max(start, this.#searched); ; ) {
      this.#searched = at;
      at = pending.indexOf(0xff, at);
      const marker = pending[at + 1];
      if (at < 0 || marker === undefined) return undefined;
      if (marker === JPEG_EOI) return at + 2;
      const hasLength = marker >= 0xc0 && marker < 0xff && (marker < 0xd0 || marker > JPEG_EOI);
      if (hasLength && at + 4 > pending.length) return undefined;
      at += hasLength ? 2 + pending.readUInt16BE(at + 2) : 1;
    }
  }
}
