// The daily message: how the camera is and what it saw, so that silence can be trusted.

import * as v from 'valibot';
import { clock } from '../base/clock.ts';
import { dayOf, localTime, MINUTE_MS } from '../base/time.ts';
import { withoutPaths } from '../capture/url.ts';
import { type Camera, isAlarm, type Message } from './message.ts';
import { addTo, inWords, TALLY } from './tally.ts';
import type { WatcherState } from './targets/target.ts';
import { dated } from './wording.ts';

/** A clock that is set back and then right again must not bring a date's message twice. */
const MAX_DATES = 14;
/** After a boot the notifier may be up before the watcher, which is no cause for alarm. */
const START_UP_MS = MINUTE_MS;

/** It is stored with the position. `told` holds the latest dates that need no message any more. */
export const DAILY_STATE = v.object({ ...TALLY.entries, since: v.optional(v.number()), told: v.array(v.string()) });
type DailyState = v.InferOutput<typeof DAILY_STATE>;

export class DailyReport {
  readonly #at: string;
  readonly #camera: Camera;
  readonly #state: DailyState;

  /** `at` is a local time such as 08:00. Keeps its state in `state`. */
  constructor(at: string, camera: Camera, state: DailyState) {
    this.#at = at;
    this.#camera = camera;
    this.#state = state;
  }

  count(message: Message): void {
    addTo(this.#state, message, isAlarm(message));
  }

  /** Today's message, the first time that the clock shows its time or later. Summer time may skip or repeat that hour. */
  due(watcher: WatcherState, now = clock.wallMs(), runningMs = clock.monotonicMs()): Message | undefined {
    const { status } = watcher;
    const state = this.#state;
    const time = localTime(now);
    const isDue = time.slice(11, 16) >= this.#at && !state.told.includes(dayOf(time));
    const tick = (): void => {
      if (isDue) state.told = [...state.told, dayOf(time)].slice(-MAX_DATES);
      state.since = now;
    };
    // A new target, or a clock that was set back, waits until the time next comes round.
    if (state.since === undefined || state.since > now) return void tick();
    if (!isDue || ((!status || status.state === 'starting') && runningMs < START_UP_MS)) return;

    const problems = Object.values(status?.problems ?? {}).filter(Boolean);
    const seen = `Since ${dated(localTime(state.since))}: ${inWords(state) || 'nothing to report'}`;
    const text = [stateOf(watcher), ...problems.map(withoutPaths), seen].join('. ');
    const well = (status?.state === 'watching' || status?.armed === false) && problems.length === 0;
    const { counts, best } = state;
    Object.assign(state, { counts: {}, best: undefined, seen: undefined });
    tick();
    return { event: 'daily', camera: this.#camera.name, time, text, picture: best?.picture, well, counts };
  }
}

function stateOf({ status, unresponsive }: WatcherState): string {
  if (unresponsive) return 'The camera is not watching: its watcher is running but does not answer';
  if (!status) return 'The camera is not watching: it is unplugged, or its service has stopped';
  if (status.armed === false) return 'The camera is disarmed';
  if (status.muted && status.state === 'watching') return 'The camera is watching, and muted';
  return status.state === 'watching' ? 'The camera is watching' : 'The camera sends no pictures';
}
