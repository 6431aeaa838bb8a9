// What to do about a camera that repeats one picture: say so, reopen it, and raise an alarm if that does not help.

import type { Pixels } from '../../image/pixels.ts';
import type { Host } from '../feature.ts';
import { Stillness } from './stillness.ts';

/** Also the time from one reopening to the next. */
const FROZEN_AFTER_SECONDS = 120;
/** With a long interval, two or three pictures alike prove little. */
const MIN_UNCHANGED_FRAMES = 5;
/** From the first reopening to the alarm. Each alarm makes the next slower, until a day passes without one. */
const GRACE_SECONDS = [30, 3600, 6 * 3600];
const DAY_SECONDS = 86_400;

export class FrozenPicture {
  /** Whether it has lasted long enough for an alarm. */
  lost = false;
  readonly #source: Host['source'];
  readonly #stillness = new Stillness();
  #frozenSinceSeconds: number | undefined;
  #checkedSeconds = -Infinity;
  #alarms = 0;
  #lastAlarmSeconds = -Infinity;

  constructor(source: Host['source']) {
    this.#source = source;
  }

  get problem(): string | undefined {
    if (this.#frozenSinceSeconds === undefined) return undefined;
    return `The picture has frozen: ${this.#source.name} repeats one frame; reopening it, and if this lasts, restart the camera`;
  }

  /** True when the source should be opened again. */
  update(pixels: Pixels, seconds: number): boolean {
    if (this.#source.kind === 'recording') return false;
    const stillness = this.#stillness;
    stillness.update(pixels, seconds);
    if (stillness.lively && stillness.unchangedFrames === 0) this.#thaw();
    if (this.#frozenSinceSeconds !== undefined && !this.lost)
      this.#considerAlarm(seconds - this.#frozenSinceSeconds, seconds);
    if (!stillness.showedNoise || stillness.unchangedFrames < MIN_UNCHANGED_FRAMES) return false;
    if (seconds - Math.max(stillness.changedSeconds, this.#checkedSeconds) < FROZEN_AFTER_SECONDS) return false;
    this.#checkedSeconds = seconds;
    if (stillness.blank) this.#thaw();
    else this.#frozenSinceSeconds ??= seconds;
    return this.#frozenSinceSeconds !== undefined;
  }

  #considerAlarm(frozenSeconds: number, seconds: number): void {
    if (seconds - this.#lastAlarmSeconds > DAY_SECONDS) this.#alarms = 0;
    if (
      this.#stillness.unchangedFrames < MIN_UNCHANGED_FRAMES ||
      frozenSeconds < (GRACE_SECONDS[this.#alarms] ?? DAY_SECONDS)
    )
      return;
    [this.lost, this.#lastAlarmSeconds] = [true, seconds];
    this.#alarms++;
  }

  #thaw(): void {
    [this.#frozenSinceSeconds, this.lost] = [undefined, false];
  }
}
