const MAX_SCORES = 240;
/** Noise is judged on this many of the latest scores. */
const NOISE_WINDOW = 40;
/** Noise gives nearly the same score on every frame, and motion does not. This is the limit on IQR over median. */
const NOISE_SPREAD = 0.1;

/** The value that this share of `values` does not exceed. */
export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.round(share * (values.length - 1))] ?? 0;
}

/** The latest scores, oldest first. */
export class Scores {
  readonly recent: number[] = [];

  add(score: number): void {
    if (this.recent.push(score) > MAX_SCORES) this.recent.shift();
  }

  /** Whether noise alone seems to hold the score above the threshold. */
  noisy(threshold: number): boolean {
    if (this.recent.length < NOISE_WINDOW) return false;
    const window = this.recent.slice(-NOISE_WINDOW);
    const median = quantile(window, 0.5);
    return median > threshold && quantile(window, 0.75) - quantile(window, 0.25) < NOISE_SPREAD * median;
  }
}
