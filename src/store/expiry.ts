// Says which pictures are older than max-age, without taking the wall clock's word for it.
//
// A steady clock runs beside the wall clock, on the time that the watcher has really spent running. When the two
// part, the earlier one counts, until they have been apart for max-age. By then every picture from before the jump
// has truly aged that much, whichever clock was right.
import * as v from 'valibot';
import { listDays } from './catalogue.ts';
import { CLOCK_WAS_SET } from './names.ts';
import type { Expired } from './reaper.ts';
import { parseJson } from './records.ts';
import type { Volume } from './volume.ts';

const CLOCK_FILE = '.clock.json';
const CLOCK = v.object({ steady: v.number(), apart: v.number() });
type Clock = v.InferOutput<typeof CLOCK>;
const [MINUTE, DAY] = [60_000, 86_400_000];
const SAVE_EVERY = 10 * MINUTE;

export class Expiry {
  readonly #volume: Volume;
  readonly #maxAge: number;
  readonly #started = performance.now();
  #clock: Clock | undefined;
  #advanced = this.#started;
  #saved = -Infinity;

  constructor(volume: Volume, maxAgeSeconds: number) {
    this.#volume = volume;
    this.#maxAge = maxAgeSeconds * 1000;
  }

  /** Milliseconds from one look to the next. */
  get period(): number {
    return Math.min(10 * MINUTE, this.#maxAge / 10);
  }

  async expired(): Promise<Expired> {
    const [wall, now] = [Date.now(), performance.now()];
    const clock = await this.load();
    const elapsed = now - this.#advanced;
    this.#advanced = now;
    clock.steady += elapsed;
    clock.apart += elapsed;
    const leeway = Math.max(MINUTE, Math.min(DAY, this.#maxAge / 2));
    if (Math.abs(wall - clock.steady) <= leeway || clock.apart >= this.#maxAge) [clock.steady, clock.apart] = [wall, 0];
    if (now >= this.#saved + SAVE_EVERY) await this.save();

    // A picture dated 1970 may be from this morning.
    const from = wall > CLOCK_WAS_SET && now - this.#started < this.#maxAge ? CLOCK_WAS_SET : -Infinity;
    return { from, to: Math.min(wall, clock.steady) - this.#maxAge };
  }

  async save(): Promise<void> {
    this.#saved = performance.now();
    if (this.#clock) await this.#volume.write(CLOCK_FILE, JSON.stringify(this.#clock));
  }

  /** Reads the steady clock. Call it before anything is saved, since the first one is set by the newest day. */
  async load(): Promise<Clock> {
    this.#clock ??= parseJson(CLOCK, await this.#volume.read(CLOCK_FILE)) ?? (await this.#firstClock());
    return this.#clock;
  }

  /** With nothing else to go by, the wall clock is believed unless it would erase everything. */
  async #firstClock(): Promise<Clock> {
    const newestDay = Date.parse((await listDays(this.#volume.root)).at(-1) ?? '');
    const allExpired = newestDay > CLOCK_WAS_SET && newestDay + 2 * DAY < Date.now() - this.#maxAge;
    return { steady: allExpired ? newestDay : Date.now(), apart: 0 };
  }
}
