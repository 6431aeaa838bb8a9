// How far one target has got with one camera's events.

import { createHash } from 'node:crypto';
import { mkdir, readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { clock } from '../base/clock.ts';
import { reasonOf } from '../base/fault.ts';
import { writeAtomically } from '../base/files.ts';
import { parseJson } from '../base/json.ts';
import { MINUTE_MS } from '../base/time.ts';
import { COOLDOWN_STATE } from './cooldown.ts';
import { DAILY_STATE } from './daily.ts';
import { FILTER_STATE } from './motion-filter.ts';
import { OUTBOX_STATE } from './outbox.ts';

/** A new target hears of what happened this recently, and of nothing older. */
export const RECENT_MS = 2 * MINUTE_MS;

const POSITION = v.object({
  /** The last line that is dealt with. A new target has none until there is a log to read. */
  seq: v.optional(v.number()),
  /** Until then, the time from which it is owed messages. */
  since: v.number(),
  /** Whether the last message on each subject was an alarm. */
  alarms: v.record(v.string(), v.boolean()),
  /** The states of the outbox, the daily report, the cool-down and the motion filter. The keys are released names. */
  waiting: v.optional(OUTBOX_STATE),
  diary: v.optional(DAILY_STATE),
  cooling: COOLDOWN_STATE,
  followed: v.optional(FILTER_STATE, () => ({})),
});
export type Position = v.InferOutput<typeof POSITION>;

/** For the name of a file in the state folder. */
export const hashOf = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16);

/** What the notifier remembers for one route, across restarts. */
export class StateFile<State> {
  problem: string | undefined;
  readonly #path: string;
  readonly #schema: v.GenericSchema<unknown, State>;
  #saved: string | undefined;

  /** The key is hashed, since it may hold a secret URL. */
  constructor(folder: string, key: string, schema: v.GenericSchema<unknown, State>) {
    this.#path = join(folder, `position-${hashOf(key)}.json`);
    this.#schema = schema;
  }

  async read(): Promise<State | undefined> {
    this.#saved = await readFile(this.#path, 'utf8').catch(() => undefined);
    return parseJson(this.#schema, this.#saved);
  }

  /** Never throws: a full disk is just when messages must still go out. */
  async save(state: State): Promise<void> {
    const text = JSON.stringify(state);
    if (text === this.#saved) return;
    const folder = dirname(this.#path);
    try {
      await mkdir(folder, { recursive: true, mode: 0o700 });
      await writeAtomically(this.#path, text, { mode: 0o600 });
      [this.#saved, this.problem] = [text, undefined];
    } catch (error) {
      this.problem = `Cannot keep positions in ${folder}: ${reasonOf(error)}; a restart may repeat or miss messages`;
    }
  }
}

export class PositionFile extends StateFile<Position> {
  constructor(folder: string, key: string) {
    super(folder, key, POSITION);
  }

  async load(): Promise<Position> {
    return (await this.read()) ?? { since: clock.wallMs() - RECENT_MS, alarms: {}, cooling: {}, followed: {} };
  }
}
