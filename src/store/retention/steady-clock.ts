// The steady clock: the output folder's own clock, by which pictures are ordered and aged. It never goes back.
//
// While the watcher runs, it follows the monotonic clock. While the watcher is stopped, it advances as far as the wall
// clock does. But a long stop that the kernel's uptime does not confirm may really be a wrong wall clock. Such a stop
// is recorded as a gap, and pictures do not age during a gap.

import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { parseJson } from '../../base/json.ts';
import { DAY_MS, MINUTE_MS } from '../../base/time.ts';
import type { OutputFolder } from '../disk/output-folder.ts';

const FILE = '.steady-clock.json';
/** All times are in milliseconds, and on the steady clock unless noted. */
const STATE = v.object({
  now: v.number(),
  /** What the wall clock should have read at `now`. */
  wall: v.number(),
  /** No picture was saved later than this. */
  latest: v.number(),
  /** The kernel's boot id and uptime at `now`. */
  boot: v.optional(v.tuple([v.string(), v.number()])),
  gaps: v.array(v.tuple([v.number(), v.number()])),
});
type State = v.InferOutput<typeof STATE>;

/** The file of earlier versions: the time that they trusted, and for how long the wall clock had disagreed with it. */
const OLD_FILE = '.clock.json';
const OLD_STATE = v.object({ steady: v.number(), apart: v.number() });

const MAX_GAPS = 200;

export class SteadyClock {
  /** When the newest picture was saved. */
  latestSaveMs: number;
  readonly #output: OutputFolder;
  /** An unconfirmed stop that is longer than this becomes a gap. */
  readonly #maxTrustedStopMs: number;
  readonly #gaps: State['gaps'];
  readonly #startedMs = clock.monotonicMs();
  readonly #baseMs: number;
  /** Add it to this clock's time to get what the wall clock should read. */
  #toWallMs: number;
  /** The value of `latest` in the file. */
  #storedLatestMs = -Infinity;

  /** `newestMs` is the date of the folder's newest picture, which is the only evidence where there is no state file. */
  static async load(output: OutputFolder, maxAgeMs: number, newestMs: number | undefined): Promise<SteadyClock> {
    const maxTrustedStopMs = Math.max(MINUTE_MS, Math.min(DAY_MS, maxAgeMs / 2));
    const stored = parseJson(STATE, await output.read(FILE));
    if (stored) return new SteadyClock(output, stored, maxTrustedStopMs);
    // Without a state file the wall clock is trusted, unless max-age would then delete everything.
    const doubtful =
      newestMs !== undefined && clock.wallMs() - newestMs > (maxAgeMs < Infinity ? maxAgeMs : maxTrustedStopMs);
    const old = parseJson(OLD_STATE, await output.read(OLD_FILE));
    let now = doubtful ? newestMs : clock.wallMs();
    if (old) now = old.apart > 0 ? old.steady : Math.max(old.steady, Math.min(newestMs ?? 0, clock.wallMs()));
    return new SteadyClock(output, { now, wall: now, latest: 0, gaps: [] }, maxTrustedStopMs);
  }

  private constructor(output: OutputFolder, { now, wall, latest, gaps, boot }: State, maxTrustedStopMs: number) {
    const stopByWallMs = Math.max(0, clock.wallMs() - wall);
    const [bootId, uptimeMs] = clock.boot();
    const stopByUptimeMs = bootId && boot?.[0] === bootId ? Math.max(0, uptimeMs - boot[1]) : 0;
    const stopMs = Math.max(stopByWallMs, stopByUptimeMs);
    this.#output = output;
    this.#maxTrustedStopMs = maxTrustedStopMs;
    this.#baseMs = now + stopMs;
    this.#toWallMs = wall - now;
    this.#gaps =
      stopMs - stopByUptimeMs > maxTrustedStopMs
        ? [...gaps.slice(1 - MAX_GAPS), [now + stopByUptimeMs, this.#baseMs]]
        : gaps;
    this.latestSaveMs = latest;
  }

  get nowMs(): number {
    return Math.round(this.#baseMs + clock.monotonicMs() - this.#startedMs);
  }

  /** Returns a time such that every file saved before it is at least `ageMs` old, not counting gaps. */
  cutoffMs(ageMs: number): number {
    return this.#gaps.reduceRight(
      (timeMs, [fromMs, toMs]) => (timeMs < toMs ? timeMs - (toMs - fromMs) : timeMs),
      this.nowMs - ageMs,
    );
  }

  /** Await it before writing a picture. It stores a time a minute ahead, so the file is written only once a minute. */
  async advance(savedAtMs: number): Promise<void> {
    if (savedAtMs > this.#storedLatestMs) await this.#write(savedAtMs + MINUTE_MS);
    this.latestSaveMs = savedAtMs;
  }

  save(): Promise<void> {
    return this.#write(this.latestSaveMs);
  }

  async #write(latest: number): Promise<void> {
    const now = this.nowMs;
    const wallBehindMs = now + this.#toWallMs - clock.wallMs();
    // Follow the wall clock, unless it is only a little behind. It will then catch up, which must not count as time
    // that has passed.
    if (wallBehindMs < 0 || wallBehindMs > this.#maxTrustedStopMs) this.#toWallMs -= wallBehindMs;
    const state: State = { now, wall: now + this.#toWallMs, latest, boot: clock.boot(), gaps: this.#gaps };
    this.#storedLatestMs = -Infinity;
    await this.#output.write(FILE, JSON.stringify(state));
    this.#storedLatestMs = latest;
  }
}
