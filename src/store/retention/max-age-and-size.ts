// The two limits that the owner can turn on. Both are applied by a sweep in the background.
import { clock } from '../../base/clock.ts';
import { MINUTE_MS } from '../../base/time.ts';
import type { Amount } from '../disk/output-folder.ts';
import type { FolderSize } from './folder-size.ts';
import type { KeptRoom } from './kept-room.ts';
import type { SteadyClock } from './steady-clock.ts';
import type { DeleteOldest, Sweeper } from './sweeper.ts';

const MAX_SWEEP_INTERVAL_MS = 10 * MINUTE_MS;
/** However much is kept, other events may take this share of max-size. Otherwise each would go as it was saved. */
const UNKEPT_SHARE = 0.1;

/** Periodically deletes the files that are older than max-age, as measured by the steady clock. */
export class MaxAge {
  readonly limitMs: number;
  #nextSweepMs: number;

  constructor(limitSeconds: number) {
    this.limitMs = 1000 * limitSeconds;
    this.#nextSweepMs = limitSeconds < Infinity ? -Infinity : Infinity;
  }

  get due(): boolean {
    return clock.monotonicMs() >= this.#nextSweepMs;
  }

  apply(steady: SteadyClock, sweeper: Sweeper): Promise<Amount> {
    this.#nextSweepMs = clock.monotonicMs() + Math.min(MAX_SWEEP_INTERVAL_MS, this.limitMs / 10);
    return sweeper.deleteSavedBefore(steady.cutoffMs(this.limitMs));
  }
}

/** Deletes the oldest pictures and clips until the rest fit in max-size. */
export class MaxSize {
  readonly #limitBytes: number;
  readonly #size: FolderSize;
  readonly #kept: KeptRoom;

  constructor(limitBytes: number, size: FolderSize, kept: KeptRoom) {
    this.#limitBytes = limitBytes;
    this.#size = size;
    this.#kept = kept;
  }

  get due(): boolean {
    return this.#excessBytes > 0;
  }

  async apply(deleteOldest: DeleteOldest): Promise<void> {
    await this.#size.refresh();
    while (this.due && (await deleteOldest('bytes', this.#excessBytes)).files > 0);
  }

  /** A folder that has not been counted yet is assumed to be over the limit. */
  get #excessBytes(): number {
    const allowedBytes = Math.max(this.#limitBytes, this.#kept.amount.bytes + UNKEPT_SHARE * this.#limitBytes);
    return (this.#size.amount?.bytes ?? Number.MAX_VALUE) - allowedBytes;
  }
}
