import { addDays } from '../../base/time.ts';

/** A day's folder may hold the times of any zone. */
const ZONES_MS = 14 * 3_600_000;

/** From this time in a file's name until the next piece, add `shift` to get the time on the steady clock. */
type Piece = readonly [from: number, shift: number];

/** Turns the times in one day's names into the times at which they were saved. */
export class ClockSteps {
  /** In order. With a clock that is right there is one. */
  readonly pieces: Piece[];
  readonly #day: string;

  constructor(day: string, shift: number) {
    this.#day = day;
    this.pieces = [[Date.parse(day) - ZONES_MS, shift]];
  }

  savedAt(time: number): number {
    return time + this.#shiftAt(time);
  }

  /** Nothing in the folder was saved before this. */
  get earliest(): number {
    return this.pieces.reduce((least, [from, shift]) => Math.min(least, from + shift), Infinity);
  }

  /** Sets the shift of the names from `from` until just before `to`. */
  set(from: number, shift: number, to = Date.parse(addDays(this.#day, 1)) + ZONES_MS): void {
    const rest: Piece = [to, this.#shiftAt(to)];
    const first = this.#countUpTo(from - 1);
    this.pieces.splice(first, this.#countUpTo(to) - first, [from, shift], rest);
  }

  #shiftAt(time: number): number {
    return this.pieces[Math.max(0, this.#countUpTo(time) - 1)]?.[1] ?? 0;
  }

  /** How many pieces start at or before this time. */
  #countUpTo(time: number): number {
    let [low, high] = [0, this.pieces.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.pieces[middle]?.[0] ?? Infinity) <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
