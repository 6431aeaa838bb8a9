import { clock } from '../../base/clock.ts';
import type { Amount } from '../disk/output-folder.ts';
import type { OldestFirst } from './delete-oldest.ts';
import type { SteadyClock } from './steady-clock.ts';

const LONGEST_PAUSE_MS = 600_000;

/** Deletes what has grown too old, now and then. The steady clock says how old that is. */
export class MaxAge {
  readonly milliseconds: number;
  #next: number;

  constructor(seconds: number) {
    this.milliseconds = 1000 * seconds;
    this.#next = seconds < Infinity ? -Infinity : Infinity;
  }

  get due(): boolean {
    return clock.monotonicMs() >= this.#next;
  }

  apply(steady: SteadyClock, oldest: OldestFirst): Promise<Amount> {
    this.#next = clock.monotonicMs() + Math.min(LONGEST_PAUSE_MS, this.milliseconds / 10);
    return oldest.expire(steady.ago(this.milliseconds));
  }
}
