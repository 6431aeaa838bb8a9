// Whether a copy has been in trouble for long enough to raise an alarm.
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { MINUTE_MS } from '../../base/time.ts';

export const TROUBLE_STATE = v.object({
  /** On the wall clock, so that restarts do not put the alarm off. */
  failingSinceMs: v.optional(v.number()),
  /** Why the alarm stands. */
  alarm: v.optional(v.string()),
  /** How many lost events an alarm has told of. */
  toldLost: v.number(),
});

/** An alarm for lost events stands at least this long, so that a steady loss is one alarm. */
const LOSS_ALARM_MS = MINUTE_MS;

export class Trouble {
  readonly #state: v.InferOutput<typeof TROUBLE_STATE>;
  #lostMs = -Infinity;

  /** Keeps its state in `state`. */
  constructor(state: v.InferOutput<typeof TROUBLE_STATE>) {
    this.#state = state;
  }

  get alarm(): string | undefined {
    return this.#state.alarm;
  }

  noteSuccess(): void {
    this.#state.failingSinceMs = undefined;
  }

  noteFailure(message: string, afterSeconds: number): void {
    const state = this.#state;
    state.failingSinceMs = Math.min(state.failingSinceMs ?? Infinity, clock.wallMs());
    if (clock.wallMs() - state.failingSinceMs >= 1000 * afterSeconds) state.alarm = message;
  }

  noteLost(lost: number): void {
    if (lost <= this.#state.toldLost) return;
    const count = lost - this.#state.toldLost;
    this.#state.alarm ??= `${count === 1 ? '1 event was' : `${count} events were`} lost before being copied; keep pictures longer, or copy fewer events`;
    [this.#state.toldLost, this.#lostMs] = [lost, clock.monotonicMs()];
  }

  /** The alarm ends only when nothing is behind, so that one file that always fails does not raise it at every visit. */
  noteCaughtUp(): void {
    this.noteSuccess();
    if (clock.monotonicMs() - this.#lostMs >= LOSS_ALARM_MS) this.#state.alarm = undefined;
  }
}
