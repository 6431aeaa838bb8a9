import { addDays, HOUR_MS } from '../../base/time.ts';

/** The names in a day's folder may have been written in any time zone. */
const MAX_UTC_OFFSET_MS = 14 * HOUR_MS;

/** From `fromMs` until the next segment, the time in a file's name plus `shiftMs` is its time on the steady clock. */
type Segment = readonly [fromMs: number, shiftMs: number];

/** Maps the wall-clock times in one day's file names to the times on the steady clock at which the files were saved. */
export class DayShifts {
  /** Sorted by time. A day on which the wall clock never stepped has one shift throughout. */
  readonly segments: Segment[];
  readonly #day: string;

  constructor(day: string, shiftMs: number) {
    this.#day = day;
    this.segments = [[Date.parse(day) - MAX_UTC_OFFSET_MS, shiftMs]];
  }

  savedAtMs(timeMs: number): number {
    return timeMs + this.#shiftAt(timeMs);
  }

  /** Nothing in the folder was saved before this. */
  get earliestMs(): number {
    return this.segments.reduce((minMs, [fromMs, shiftMs]) => Math.min(minMs, fromMs + shiftMs), Infinity);
  }

  /** Sets the shift of the names from `fromMs` until just before `toMs`. */
  set(fromMs: number, shiftMs: number, toMs = Date.parse(addDays(this.#day, 1)) + MAX_UTC_OFFSET_MS): void {
    const rest: Segment = [toMs, this.#shiftAt(toMs)];
    const first = this.#countUpTo(fromMs - 1);
    this.segments.splice(first, this.#countUpTo(toMs) - first, [fromMs, shiftMs], rest);
  }

  #shiftAt(timeMs: number): number {
    return this.segments[Math.max(0, this.#countUpTo(timeMs) - 1)]?.[1] ?? 0;
  }

  /** How many pieces start at or before this time. */
  #countUpTo(timeMs: number): number {
    let low = 0;
    let high = this.segments.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.segments[middle]?.[0] ?? Infinity) <= timeMs) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
