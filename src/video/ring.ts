// The last seconds of a stream, undecoded: the lead-in of the next clip, and what the encoder has yet to take.
import { type Footage, isCoded, isKey, type Sound } from '../image/footage.ts';
import type { Intake } from './intake.ts';

/** Enough for the lead-in of uncompressed 1080p. It holds only what is needed, which for MJPEG is a few megabytes. */
export const MAX_BYTES = 128e6;
/** How many seconds an encoder may fall behind before it loses frames. */
const MAX_LAG = 30;
/** A pause in the motion waits here, since it is recorded only if the motion resumes. Beyond this it cannot. */
const PAUSE = { bytes: 48e6, seconds: 12 };
/** A camera's own video is let go from one keyframe to the next at once, so more of its buffers are kept for use again. */
const MAX_SPARES = { pictures: 4, codedBytes: 4e6 };

export interface Timed {
  readonly footage: Footage;
  readonly seconds: number;
  /** The stream that it came from. */
  readonly intake: Intake;
}

interface Held extends Timed {
  readonly buffer: Buffer;
}

/** Footage is known by its position in the stream, which counts from 0. */
export class Ring {
  first = 0;
  /** The stream has ended. */
  stopped = false;
  /** Whether the lead-in has ever been too large to hold. */
  cramped = false;
  readonly #lead: number;
  readonly #held: Held[] = [];
  /** Reused, so that a quiet camera makes no garbage. */
  readonly #spares: Buffer[] = [];
  #bytes = 0;
  #spareBytes = 0;
  #now = -Infinity;

  constructor(lead: number) {
    this.#lead = lead;
  }

  /** The position after the newest footage. */
  get end(): number {
    return this.first + this.#held.length;
  }

  /** Takes a copy. What lies before the lead-in is let go, up to the position `wanted`. */
  add({ footage, seconds, intake }: Timed, wanted = Infinity): void {
    const { length } = footage.data;
    const leadIn = this.keyAt(this.#now - this.#lead);
    const stale = this.#now - this.#lead - MAX_LAG;
    for (let [oldest] = this.#held; oldest; [oldest] = this.#held) {
      const needed = this.first >= leadIn || (this.first >= wanted && oldest.seconds > stale);
      if (needed && this.#bytes + length <= MAX_BYTES) break;
      this.cramped ||= this.first >= leadIn;
      this.#release(oldest);
    }
    const buffer = this.#bufferFor(length);
    buffer.set(footage.data);
    this.#held.push({ footage: { ...footage, data: buffer.subarray(0, length) }, seconds, intake, buffer });
    this.#bytes += buffer.length;
    this.#now = Math.max(this.#now, seconds);
  }

  /** Valid until the next `add`. */
  at(position: number): Timed | undefined {
    return this.#held[position - this.first];
  }

  /** The position of the last keyframe at or before this time, or else of the oldest footage. */
  keyAt(seconds: number): number {
    let start = 0;
    for (let i = 0; (this.#held[i]?.seconds ?? Infinity) <= seconds; i++) {
      if (isKey((this.#held[i] as Timed).footage)) start = i;
    }
    return this.first + start;
  }

  canKeep({ seconds }: Timed): boolean {
    return this.#bytes < PAUSE.bytes && seconds > this.#now - PAUSE.seconds;
  }

  /** The latest sound of a stream, oldest first. It is valid until the next `add`. */
  soundOf(intake: Intake, packets: number): Sound[] {
    const held = this.#held.flatMap((each) =>
      each.intake === intake && each.footage.format === 'sound' ? each.footage : [],
    );
    return held.slice(-packets);
  }

  #release({ footage, buffer }: Held): void {
    this.#held.shift();
    this.first++;
    this.#bytes -= buffer.length;
    this.#spares.push(buffer);
    this.#spareBytes += buffer.length;
    const room = isCoded(footage) || footage.format === 'sound' ? MAX_SPARES.codedBytes : 0;
    while (this.#spares.length > MAX_SPARES.pictures && this.#spareBytes > room) this.#takeSpare(0);
  }

  #takeSpare(index: number): Buffer {
    const [spare] = this.#spares.splice(index, 1) as [Buffer];
    this.#spareBytes -= spare.length;
    return spare;
  }

  #bufferFor(length: number): Buffer {
    const fitting = this.#spares.findIndex((spare) => spare.length >= length && spare.length <= 2 * length);
    return fitting < 0 ? Buffer.allocUnsafeSlow(length + Math.min(length >> 2, 32_768)) : this.#takeSpare(fitting);
  }
}
