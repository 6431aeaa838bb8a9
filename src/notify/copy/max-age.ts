// Clears a copy of what is older than max-age. It knows when the oldest file is due, so it asks the remote only then.
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../base/time.ts';
import { linesPath, type StoreReader } from '../../store/reader.ts';
import { asFailure, type Failure } from '../targets/target.ts';
import { type Place, removeOlder } from './clean-up.ts';

/** Files are cleared this many times in each max-age at most, and daily at least. */
const ROUNDS = 24;

export const MAX_AGE_STATE = v.object({
  /** The time in the oldest name there. Null while there is none, and undefined until the remote has been listed. */
  oldestMs: v.optional(v.nullable(v.number())),
  /** The time that was last believed. */
  believedMs: v.optional(v.number()),
});

export class MaxAge {
  failure: Failure | undefined;
  readonly #state: v.InferOutput<typeof MAX_AGE_STATE>;
  readonly #place: Place;
  readonly #store: StoreReader;
  /** A wall clock that leaps ahead must not wipe the copy. It is believed up to a day at a start, and then bit by bit. */
  readonly #limitAtStartMs: number;
  #notBeforeMs = -Infinity;
  #isRunning = false;

  /** Keeps its state in `state`. */
  constructor(state: v.InferOutput<typeof MAX_AGE_STATE>, place: Place, store: StoreReader) {
    this.#state = state;
    this.#place = place;
    this.#store = store;
    this.#limitAtStartMs = (state.believedMs ?? clock.wallMs()) + DAY_MS - 2 * clock.monotonicMs();
  }

  /** Whatever is from before this time is too old. */
  cutoffMs(maxAgeSeconds: number): number {
    return Math.min(clock.wallMs(), this.#limitAtStartMs + 2 * clock.monotonicMs()) - 1000 * maxAgeSeconds;
  }

  /** Notes that a file with this time in its name is being added. */
  add(timeMs: number): void {
    const { oldestMs } = this.#state;
    if (oldestMs !== undefined) this.#state.oldestMs = Math.min(oldestMs ?? Infinity, timeMs);
    this.#state.believedMs = this.cutoffMs(0);
  }

  /** Never rejects. Says whether it did anything. */
  async clearIfDue(maxAgeSeconds: number): Promise<boolean> {
    const { oldestMs = -Infinity } = this.#state;
    const cutoffMs = this.cutoffMs(maxAgeSeconds);
    if (maxAgeSeconds === Infinity) this.failure = undefined;
    const isDue = maxAgeSeconds < Infinity && oldestMs !== null && oldestMs < cutoffMs;
    if (!isDue || this.#isRunning || clock.monotonicMs() < this.#notBeforeMs) return false;
    this.#isRunning = true;
    // What is added meanwhile lowers it again.
    this.#state.oldestMs = null;
    try {
      const kept = await this.#keptFiles();
      const leftMs = await removeOlder(this.#place, cutoffMs, (path) => kept.has(path));
      if (leftMs < Infinity) this.add(leftMs);
      this.#state.believedMs = this.cutoffMs(0);
      this.failure = undefined;
    } catch (error) {
      [this.#state.oldestMs, this.failure] = [undefined, asFailure(error)];
    }
    const retryMs = this.failure?.kind === 'away' ? MINUTE_MS : HOUR_MS;
    this.#notBeforeMs =
      clock.monotonicMs() + Math.min((1000 * maxAgeSeconds) / ROUNDS, this.failure ? retryMs : DAY_MS);
    this.#isRunning = false;
    return true;
  }

  async #keptFiles(): Promise<Set<string>> {
    const paths = new Set<string>();
    for await (const { id, kind, frames, clip, parts = clip ? [clip] : [] } of this.#store.events({ kept: true })) {
      for (const path of [linesPath(id, kind), ...frames, ...parts]) paths.add(path);
    }
    return paths;
  }
}
