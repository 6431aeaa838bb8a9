// One stream of a camera on its way into the ring: each piece of footage gets its time, and spare frames are left out.
import { type Footage, isCoded } from '../image/footage.ts';
import { ClipRate } from './clip-rate.ts';
import { FrameTimes } from './frame-times.ts';
import type { Timed } from './ring.ts';

const SOUND_PACKET_SECONDS = 0.02;
const MAX_FPS = 100;

export class Intake {
  /** Whether this is the stream of `clip-source`, which is not judged. */
  readonly isLarge: boolean;
  readonly #video: FrameTimes;
  readonly #sound = new FrameTimes(SOUND_PACKET_SECONDS);
  readonly #rate: ClipRate;

  constructor(clipRate: number, isLarge = false) {
    this.isLarge = isLarge;
    this.#video = new FrameTimes(1 / clipRate);
    this.#rate = new ClipRate(clipRate);
  }

  /** As the camera sends them. */
  get fps(): number {
    return Math.min(MAX_FPS, 1 / this.#video.period);
  }

  /** Undefined for a frame that is left out. */
  take(footage: Footage, arrivalSeconds: number): Timed | undefined {
    const isSound = footage.format === 'sound';
    const seconds = (isSound ? this.#sound : this.#video).next(arrivalSeconds, footage.timestamp);
    // A frame of coded video cannot be left out. JPEGs are small enough to keep until their rate is known.
    const kept = isSound || isCoded(footage) || (footage.format === 'MJPEG' && this.#video.guessing);
    return kept || this.#rate.takes(this.#video.step) ? { footage, seconds, intake: this } : undefined;
  }
}
