// Picks between a camera's two streams. While the large one is silent, the small one takes its place, with no gap.
import { isKey } from '../image/footage.ts';
import { Ring, type Timed } from './ring.ts';

/** The large stream has dropped once it has been silent for this long, and for one frame more. */
const SILENCE_SECONDS = 2;
const MAX_SILENCE_SECONDS = 4;
/** After a drop it must be steady for this long, or a bad link would cut the video into crumbs. */
const STEADY_SECONDS = 3;

export class TwoStreams {
  readonly #pass: (timed: Timed) => void;
  /** The small stream's last seconds, which fill the silence. */
  readonly #spare = new Ring(MAX_SILENCE_SECONDS + 1);
  #onLarge = true;
  #large: { lastSeconds: number; steadyAtSeconds: number; fps: number } | undefined;
  #firstSmallSeconds: number | undefined;
  #lastSmallSeconds = -Infinity;

  constructor(pass: (timed: Timed) => void) {
    this.#pass = pass;
  }

  add(timed: Timed): void {
    if (timed.intake.isLarge) this.#addLarge(timed);
    else this.#addSmall(timed);
  }

  get #silenceSeconds(): number {
    return Math.min(MAX_SILENCE_SECONDS, SILENCE_SECONDS + 1 / (this.#large?.fps ?? Infinity));
  }

  #addLarge(timed: Timed): void {
    const { footage, seconds, intake } = timed;
    if (footage.format !== 'sound') {
      const { lastSeconds = seconds, steadyAtSeconds = seconds } = this.#large ?? {};
      // The frames that come after a stall may be old, so the small stream tells the time.
      const now = Math.max(seconds, this.#lastSmallSeconds);
      const steadyAt = now - lastSeconds > this.#silenceSeconds ? now + STEADY_SECONDS : steadyAtSeconds;
      this.#large = { lastSeconds: seconds, steadyAtSeconds: steadyAt, fps: intake.fps };
      this.#onLarge ||= isKey(footage) && seconds >= steadyAt;
    }
    if (this.#onLarge) this.#pass(timed);
  }

  #addSmall(timed: Timed): void {
    const spare = this.#spare;
    spare.add(timed);
    this.#firstSmallSeconds ??= timed.seconds;
    this.#lastSmallSeconds = timed.seconds;
    const silentSince = this.#large?.lastSeconds ?? this.#firstSmallSeconds;
    if (!this.#onLarge) this.#pass(timed);
    else if (timed.seconds - silentSince > this.#silenceSeconds) {
      this.#onLarge = false;
      for (let position = spare.keyAt(silentSince); position < spare.end; position++) {
        this.#pass(spare.at(position) as Timed);
      }
    }
  }
}
