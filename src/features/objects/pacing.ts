// Which moving frames are looked at. Times are in seconds, on any clock that never goes back.
import type { Thing } from './boxes.ts';

/** Between looks: at new motion, at a vehicle or an animal, which a person may follow, at nobody, and at a person. */
const EVERY = { eager: 0.35, other: 1, calm: 1.5, person: 2 };
/** After this many looks in a row that find nothing, it is probably a curtain. */
const EAGER_LOOKS = 8;
/** Motion after a pause this long may be somebody else's. */
const PAUSE = 1.5;

export class Schedule {
  #misses = 0;
  #every = EVERY.eager;
  #moved = -Infinity;
  #looked = -Infinity;

  /** Which try at new motion the next look is. Calm looks are too far apart to spend on a part of it, so they are all 0. */
  get attempt(): number {
    return this.#every === EVERY.eager ? this.#misses : 0;
  }

  /** Call it for every moving frame. */
  isDue(seconds: number): boolean {
    if (seconds - this.#moved > PAUSE) [this.#misses, this.#every] = [0, EVERY.eager];
    this.#moved = seconds;
    // A little early is better than a whole frame late.
    return seconds - this.#looked >= 0.9 * this.#every;
  }

  looking(seconds: number): void {
    this.#looked = seconds;
  }

  found(things: readonly Thing[]): void {
    this.#misses = things.length > 0 ? 0 : this.#misses + 1;
    if (things.length > 0) this.#every = things.some(({ kind }) => kind === 'person') ? EVERY.person : EVERY.other;
    else this.#every = this.#misses < EAGER_LOOKS ? EVERY.eager : EVERY.calm;
  }
}

/** The share of one core that the model may have under endless motion, and the seconds of CPU that it can save up. */
const [SHARE, SAVINGS] = [0.25, 10];

export class Allowance {
  #left = SAVINGS;
  #counted = { seconds: -Infinity, cpu: 0 };

  /** `cpu` is all that has been used so far. */
  allows(seconds: number, cpu: number): boolean {
    const earned = SHARE * (seconds - this.#counted.seconds);
    this.#left = Math.min(SAVINGS, this.#left + earned) - (cpu - this.#counted.cpu);
    this.#counted = { seconds, cpu };
    return this.#left > 0;
  }
}
