// How often the model checks motion, and how much CPU it may take. Times are on any clock that never goes back.
import type { Sighting } from './boxes.ts';

/** Between checks of new motion, of a vehicle or an animal (a person may follow), of nobody, and of a person. */
const EVERY_SECONDS = { eager: 0.35, other: 1, calm: 1.5, person: 2 };
/** After this many checks in a row that find nothing, it is probably a curtain. */
const EAGER_CHECKS = 8;
/** Motion after a pause this long may be somebody else's. */
const PAUSE_SECONDS = 1.5;

export class DetectionPace {
  checkedSeconds = -Infinity;
  #misses = 0;
  #everySeconds = EVERY_SECONDS.eager;
  #movedSeconds = -Infinity;

  /** Which try at new motion the next check is. Calm checks are too rare to spend on a crop, so they are all try 0. */
  get attempt(): number {
    return this.#everySeconds === EVERY_SECONDS.eager ? this.#misses : 0;
  }

  /** Whether the last check found something. */
  get hasFound(): boolean {
    return this.#misses === 0 && this.#everySeconds !== EVERY_SECONDS.eager;
  }

  /** Call it for every moving frame. */
  isDue(seconds: number): boolean {
    if (seconds - this.#movedSeconds > PAUSE_SECONDS) [this.#misses, this.#everySeconds] = [0, EVERY_SECONDS.eager];
    this.#movedSeconds = seconds;
    // A little early is better than a whole frame late.
    return seconds - this.checkedSeconds >= 0.9 * this.#everySeconds;
  }

  checking(seconds: number): void {
    this.checkedSeconds = seconds;
  }

  found(sightings: readonly Sighting[]): void {
    this.#misses = sightings.length > 0 ? 0 : this.#misses + 1;
    if (sightings.length > 0)
      this.#everySeconds = sightings.some(({ kind }) => kind === 'person') ? EVERY_SECONDS.person : EVERY_SECONDS.other;
    else this.#everySeconds = this.#misses < EAGER_CHECKS ? EVERY_SECONDS.eager : EVERY_SECONDS.calm;
  }
}

/** The share of one core that the model may have under endless motion, and the seconds of CPU that it can save up. */
const [SHARE, BURST_SECONDS] = [0.25, 10];

export class CpuBudget {
  #left = BURST_SECONDS;
  #counted = { seconds: -Infinity, cpu: 0 };

  /** `cpu` is all that has been used so far. */
  allows(seconds: number, cpu: number): boolean {
    const earned = SHARE * (seconds - this.#counted.seconds);
    this.#left = Math.min(BURST_SECONDS, this.#left + earned) - (cpu - this.#counted.cpu);
    this.#counted = { seconds, cpu };
    return this.#left > 0;
  }
}
