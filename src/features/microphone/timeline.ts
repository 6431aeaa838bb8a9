// A microphone's samples, laid on the clock that times the frames. A sound card's own clock drifts, so a sample is
// repeated or left out now and then. Gaps become silence, so that the video never has to start again for its sound.
import type { Sound, SoundTrack } from '../../image/footage.ts';

/** Nearly every webcam has this rate of its own. It is enough for speech, and cheap to encode. */
export const TRACK: SoundTrack = { codec: 'L16', rate: 16_000, channels: 1 };
const SAMPLE_BYTES = 2;
const PACKET_SAMPLES = 1024;
/** Samples can be held up on their way, but never come early. So the least delay in this long is the true error. */
const WINDOW_SECONDS = 2;
/** A smaller error is left alone, and a larger one is mended at once. */
const ERROR_SECONDS = { least: 0.01, most: 0.1 };

export class Timeline {
  readonly #startSeconds: number;
  readonly #pass: (sound: Sound, seconds: number) => void;
  readonly #packet = Buffer.alloc(PACKET_SAMPLES * SAMPLE_BYTES);
  #samples = 0;
  /** Half a sample, where a read ended within one. */
  #rest: Buffer = Buffer.alloc(0);
  /** Undefined while no samples are coming. */
  #window: { untilSeconds: number; leastDelay: number } | undefined;
  /** How many samples are still to be repeated or, if negative, left out. */
  #owed = 0;

  /** `pass` gets each packet with the time of its first sample. The bytes are valid only during the call. */
  constructor(startSeconds: number, pass: (sound: Sound, seconds: number) => void) {
    this.#startSeconds = startSeconds;
    this.#pass = pass;
  }

  /** Takes little-endian samples that came at this time. */
  add(bytes: Buffer, arrivalSeconds: number): void {
    const all = Buffer.concat([this.#rest, bytes]);
    const count = Math.floor(all.length / SAMPLE_BYTES);
    this.#rest = all.subarray(count * SAMPLE_BYTES);
    if (count === 0) return;
    const jump = Math.round(TRACK.rate * this.#jumpSeconds(arrivalSeconds, count));
    for (let i = 0; i < jump; i++) this.#put(0);
    const nudge = Math.sign(this.#owed);
    this.#owed -= nudge;
    for (let i = Math.max(0, -jump); i < count + nudge; i++) {
      this.#put(all.readInt16LE(SAMPLE_BYTES * Math.min(i, count - 1)));
    }
  }

  /** No samples have come, up to this time. */
  fill(untilSeconds: number): void {
    this.#window = undefined;
    while (this.#seconds < untilSeconds) this.#put(0);
  }

  /** What comes next is from another recorder. */
  restart(): void {
    this.#window = undefined;
    this.#rest = Buffer.alloc(0);
  }

  /** The time of the next sample. */
  get #seconds(): number {
    return this.#startSeconds + this.#samples / TRACK.rate;
  }

  /** How much silence goes before these samples or, if negative, how much of them is left out. */
  #jumpSeconds(arrivalSeconds: number, count: number): number {
    const delay = arrivalSeconds - this.#seconds - count / TRACK.rate;
    const window = this.#window;
    const isAdrift = !window || delay < -ERROR_SECONDS.most;
    if (!isAdrift) {
      window.leastDelay = Math.min(window.leastDelay, delay);
      if (arrivalSeconds < window.untilSeconds) return 0;
    }
    const error = isAdrift ? delay : window.leastDelay;
    const jumps = isAdrift || error > ERROR_SECONDS.most;
    this.#window = { untilSeconds: arrivalSeconds + WINDOW_SECONDS, leastDelay: Infinity };
    this.#owed = jumps || Math.abs(error) < ERROR_SECONDS.least ? 0 : Math.round(error * TRACK.rate);
    return jumps ? error : 0;
  }

  #put(sample: number): void {
    this.#packet.writeInt16BE(sample, SAMPLE_BYTES * (this.#samples++ % PACKET_SAMPLES));
    if (this.#samples % PACKET_SAMPLES > 0) return;
    this.#pass({ format: 'sound', data: this.#packet, track: TRACK }, this.#seconds - PACKET_SAMPLES / TRACK.rate);
  }
}
