// Puts changes of the armed and muted switches into the event log and the journal.

import { dayOf, localTime } from '../../base/time.ts';
import type { Log } from '../../runtime/log.ts';
import { untilWhen } from '../../runtime/status.ts';
import type { Change } from '../../store/events/arming.ts';
import type { Origin } from '../../store/events/format.ts';
import type { StoreWriter } from '../../store/writer.ts';
import type { Order, Switch } from './overrides.ts';
import type { Position, Positions } from './state.ts';

const KINDS = { armed: ['disarmed', 'armed'], muted: ['unmuted', 'muted'] } as const;
const REASONS: Record<Origin, string> = {
  command: 'by a command',
  mqtt: 'over MQTT',
  viewer: 'from the viewer',
  schedule: 'by the schedule',
  timer: 'as the time is up',
  clock: 'as the clock cannot be trusted',
  default: 'as nothing says otherwise',
};

/** The event log leaves out what it has already, so the same may be told again after a restart. */
export class ChangeLog {
  readonly #store: StoreWriter;
  readonly #log: Log;
  readonly #told = { armed: { on: true, day: '' }, muted: { on: false, day: '' } };

  constructor(store: StoreWriter, log: Log) {
    this.#store = store;
    this.#log = log;
  }

  order({ switch: name, time, number }: Order, position: Position): void {
    this.#store.armingNotice({ ...changeOf(name, position, time), order: number });
    this.#told[name].day = '';
  }

  present(positions: Positions, time: number): void {
    const day = dayOf(localTime(time));
    for (const name of ['armed', 'muted'] as const) {
      const [{ on }, told] = [positions[name], this.#told[name]];
      if (on === told.on && day === told.day) continue;
      const change = changeOf(name, positions[name], time);
      this.#store.armingNotice(change);
      if (on !== told.on) this.#log.info({ [name]: on, from: change.origin }, change.message);
      this.#told[name] = { on, day };
    }
  }
}

function changeOf(name: Switch, { on, from, user, until: end }: Position, time: number): Change {
  const kind = KINDS[name][on ? 1 : 0];
  const until = end < Infinity ? localTime(end) : undefined;
  const byUser = from === 'command' ? user : undefined;
  const word = kind.replace(/./, (first) => first.toUpperCase());
  const message = `${untilWhen(word, until, time)}, ${byUser ? `by ${byUser}` : REASONS[from]}`;
  return { type: 'notice', kind, time: localTime(time), message, origin: from, user: byUser, until };
}
