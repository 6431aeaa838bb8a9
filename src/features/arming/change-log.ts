// Puts changes of the armed and muted switches into the event log and the journal.
import { dayOf, localTime } from '../../base/time.ts';
import type { Log } from '../../runtime/log.ts';
import { untilWhen } from '../../runtime/status.ts';
import type { ArmingChange, Origin, StoreWriter } from '../../store/writer.ts';
import type { Override, Switch } from './overrides.ts';
import type { SwitchState, SwitchStates } from './state.ts';

const KINDS = { armed: ['disarmed', 'armed'], muted: ['unmuted', 'muted'] } as const;
const REASONS: Record<Origin, string> = {
  command: 'by a command',
  mqtt: 'over MQTT',
  viewer: 'from the viewer',
  schedule: 'by the schedule',
  timer: 'as the time is up',
  clock: 'as the clock cannot be trusted',
  default: 'as no command or schedule applies',
};

/** The event log leaves out what it has already, so the same state may be logged again after a restart. */
export class ChangeLog {
  readonly #store: StoreWriter;
  readonly #log: Log;
  readonly #logged = {
    armed: { on: true, day: '', untilMs: Infinity },
    muted: { on: false, day: '', untilMs: Infinity },
  };

  constructor(store: StoreWriter, log: Log) {
    this.#store = store;
    this.#log = log;
  }

  logOverride({ switch: name, time, number }: Override, state: SwitchState): void {
    this.#store.armingNotice({ ...changeOf(name, state, time), order: number });
    this.#logged[name].day = '';
  }

  /** Logs a switch when it or its end changes, and once on each day. */
  logStates(states: SwitchStates, wallMs: number): void {
    const day = dayOf(localTime(wallMs));
    for (const name of ['armed', 'muted'] as const) {
      const [{ on, untilMs }, logged] = [states[name], this.#logged[name]];
      if (on === logged.on && day === logged.day && untilMs === logged.untilMs) continue;
      const change = changeOf(name, states[name], wallMs);
      this.#store.armingNotice(change);
      if (on !== logged.on) this.#log.info({ [name]: on, from: change.origin }, change.message);
      this.#logged[name] = { on, day, untilMs };
    }
  }
}

function changeOf(name: Switch, { on, from, user, untilMs }: SwitchState, wallMs: number): ArmingChange {
  const kind = KINDS[name][on ? 1 : 0];
  const until = untilMs < Infinity ? localTime(untilMs) : undefined;
  const byUser = from === 'command' ? user : undefined;
  const word = kind.replace(/./, (first) => first.toUpperCase());
  const message = `${untilWhen(word, until, wallMs)}, ${byUser ? `by ${byUser}` : REASONS[from]}`;
  return { type: 'notice', kind, time: localTime(wallMs), message, origin: from, user: byUser, until };
}
