// Picks the frames for clips, by counting and not by the clock, so that a late frame is not taken for a missing one.

/** A camera this near to a multiple of the rate gives every so-manyth frame, which makes for even motion. */
export const NEAR = 0.12;

export class ClipRate {
  readonly #rate: number;
  #credit = 1;

  constructor(rate: number) {
    this.#rate = rate;
  }

  /** Whether to take a frame that came this many seconds after the one before. */
  takes(step: number): boolean {
    const share = Math.min(1, Math.abs(step) * this.#rate);
    const every = Math.round(1 / share);
    this.#credit += Math.abs(share * every - 1) < NEAR ? 1 / every : share;
    if (this.#credit < 0.999) return false;
    this.#credit %= 1;
    if (this.#credit >= 0.999) this.#credit = 0;
    return true;
  }
}
