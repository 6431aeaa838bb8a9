/** Picks one frame an interval from frames that come at their own rate. */
export class Pacer {
  readonly #intervalSeconds: number;
  /** When the next frame is due, in seconds on the caller's clock. */
  due = -Infinity;

  constructor(intervalSeconds: number) {
    this.#intervalSeconds = intervalSeconds;
  }

  isDue(seconds: number): boolean {
    return seconds >= this.due;
  }

  /**
   * Records that a frame was taken. Half an interval of slack lets a camera at exactly our rate jitter without losing
   * frames.
   */
  taken(seconds: number): void {
    this.due = Math.max(this.due, seconds - this.#intervalSeconds / 2) + this.#intervalSeconds;
  }
}
