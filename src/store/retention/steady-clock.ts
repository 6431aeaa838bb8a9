// The folder's own clock, by which pictures are ordered and aged. It never goes back.
//
// While the watcher runs, it ignores the wall clock. Across a stop it moves on as far as the wall clock has. A long
// stop that the kernel's uptime does not bear out may as well be a wrong clock: that is a gap, and nothing ages in it.

import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { parseJson } from '../../base/json.ts';
import type { OutputFolder } from '../disk/output-folder.ts';

const FILE = '.steady-clock.json';
const STATE = v.object({
  now: v.number(),
  /** What the wall clock should have read at `now`. */
  wall: v.number(),
  /** No picture was saved later than this. */
  latest: v.number(),
  /** Which boot that was, and how many milliseconds into it. */
  boot: v.optional(v.tuple([v.string(), v.number()])),
  gaps: v.array(v.tuple([v.number(), v.number()])),
});
type State = v.InferOutput<typeof STATE>;

/** Where earlier versions kept the time that they believed, and for how long the wall clock had disagreed. */
const OLD_FILE = '.clock.json';
const OLD_STATE = v.object({ steady: v.number(), apart: v.number() });

const [MINUTE, DAY] = [60_000, 86_400_000];
const MOST_GAPS = 200;

export class SteadyClock {
  /** When the newest picture was saved. */
  latest: number;
  readonly #output: OutputFolder;
  /** The longest gap that is believed. */
  readonly #leeway: number;
  readonly #gaps: State['gaps'];
  readonly #started = clock.monotonicMs();
  readonly #base: number;
  /** From this clock to what the wall clock should read. */
  #toWall: number;
  /** The `latest` that is on disk. */
  #promised = -Infinity;

  /** `newest` is the date of the folder's last picture, which is all that is known of a folder without a clock. */
  static async load(output: OutputFolder, maxAge: number, newest: number | undefined): Promise<SteadyClock> {
    const leeway = Math.max(MINUTE, Math.min(DAY, maxAge / 2));
    const stored = parseJson(STATE, await output.read(FILE));
    if (stored) return new SteadyClock(output, stored, leeway);
    // The wall clock is then believed, unless it would erase everything.
    const doubtful = newest !== undefined && clock.wallMs() - newest > (maxAge < Infinity ? maxAge : leeway);
    const old = parseJson(OLD_STATE, await output.read(OLD_FILE));
    let now = doubtful ? newest : clock.wallMs();
    if (old) now = old.apart > 0 ? old.steady : Math.max(old.steady, Math.min(newest ?? 0, clock.wallMs()));
    return new SteadyClock(output, { now, wall: now, latest: 0, gaps: [] }, leeway);
  }

  private constructor(output: OutputFolder, { now, wall, latest, gaps, boot }: State, leeway: number) {
    const claimed = Math.max(0, clock.wallMs() - wall);
    const [id, running] = clock.boot();
    const sure = id && boot?.[0] === id ? Math.max(0, running - boot[1]) : 0;
    const stop = Math.max(claimed, sure);
    this.#output = output;
    this.#leeway = leeway;
    this.#base = now + stop;
    this.#toWall = wall - now;
    this.#gaps = stop - sure > leeway ? [...gaps.slice(1 - MOST_GAPS), [now + sure, this.#base]] : gaps;
    this.latest = latest;
  }

  get now(): number {
    return Math.round(this.#base + clock.monotonicMs() - this.#started);
  }

  /** Whatever was saved before the time returned is surely this old. */
  ago(age: number): number {
    return this.#gaps.reduceRight((time, [from, to]) => (time < to ? time - (to - from) : time), this.now - age);
  }

  /** To be awaited before a picture is written. The disk is told a minute ahead, and so only once a minute. */
  async advance(savedAt: number): Promise<void> {
    if (savedAt > this.#promised) await this.#write(savedAt + MINUTE);
    this.latest = savedAt;
  }

  save(): Promise<void> {
    return this.#write(this.latest);
  }

  async #write(latest: number): Promise<void> {
    const { now } = this;
    const behind = now + this.#toWall - clock.wallMs();
    // A wall clock that has slipped back will make up for it, and that must not pass for time gone by.
    if (behind < 0 || behind > this.#leeway) this.#toWall -= behind;
    const state: State = { now, wall: now + this.#toWall, latest, boot: clock.boot(), gaps: this.#gaps };
    this.#promised = -Infinity;
    await this.#output.write(FILE, JSON.stringify(state));
    this.#promised = latest;
  }
}
