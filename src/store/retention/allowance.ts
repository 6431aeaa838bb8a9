import { clock } from '../../base/clock.ts';

const DAY_MS = 86_400_000;

/**
 * Keeps account of what has been deleted beyond what has been saved, which is what other programs have gained.
 * It is forgiven at one limit a day, so that saving resumes once a program has stopped taking each byte that is freed.
 */
export class Allowance {
  #spent = 0;
  #updated = clock.monotonicMs();

  /** How much may be deleted now. */
  left(limit: number): number {
    const now = clock.monotonicMs();
    // A limit that has shrunk is no reason to wait for days.
    this.#spent = Math.max(0, Math.min(this.#spent, 2 * limit) - (limit * (now - this.#updated)) / DAY_MS);
    this.#updated = now;
    return limit - this.#spent;
  }

  deleted(amount: number): void {
    this.#spent += amount;
  }

  saved(amount: number): void {
    this.#spent = Math.max(0, this.#spent - amount);
  }
}
