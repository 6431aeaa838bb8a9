// What to do about a camera that repeats one picture: say so, reopen it, and raise an alarm if that does not help.
import type { Source } from '../../capture/source.ts';
import type { Pixels } from '../../image/pixels.ts';
import { Stillness } from './stillness.ts';

/** In seconds. Also the time from one reopening to the next. */
const FROZEN_AFTER = 120;
/** With a long interval, two or three pictures alike prove little. */
const FEWEST_LOOKS = 5;
/** Seconds from the first reopening to the alarm. Each alarm makes the next slower, until a day passes without one. */
const GRACES = [30, 3600, 6 * 3600];
const DAY = 86_400;

export class FrozenPicture {
  /** Whether it has lasted long enough for an alarm. */
  lost = false;
  readonly #source: Source;
  readonly #stillness = new Stillness();
  #since: number | undefined;
  #checked = -Infinity;
  #alarms = 0;
  #lastAlarm = -Infinity;

  constructor(source: Source) {
    this.#source = source;
  }

  get problem(): string | undefined {
    if (this.#since === undefined) return undefined;
    return `The picture has frozen: ${this.#source.name} repeats one frame; reopening it, and if this lasts, restart the camera`;
  }

  /** True when the source should be opened again. */
  look(pixels: Pixels, seconds: number): boolean {
    if (this.#source.kind === 'recording') return false;
    const stillness = this.#stillness;
    stillness.look(pixels, seconds);
    if (stillness.lively && stillness.looks === 0) this.#thaw();
    if (this.#since !== undefined && !this.lost) this.#considerAlarm(seconds - this.#since, seconds);
    if (!stillness.showedNoise || stillness.looks < FEWEST_LOOKS) return false;
    if (seconds - Math.max(stillness.changed, this.#checked) < FROZEN_AFTER) return false;
    this.#checked = seconds;
    if (stillness.blank) this.#thaw();
    else this.#since ??= seconds;
    return this.#since !== undefined;
  }

  #considerAlarm(frozenFor: number, seconds: number): void {
    if (seconds - this.#lastAlarm > DAY) this.#alarms = 0;
    if (this.#stillness.looks < FEWEST_LOOKS || frozenFor < (GRACES[this.#alarms] ?? DAY)) return;
    [this.lost, this.#lastAlarm] = [true, seconds];
    this.#alarms++;
  }

  #thaw(): void {
    [this.#since, this.lost] = [undefined, false];
  }
}
