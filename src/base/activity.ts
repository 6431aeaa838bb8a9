import { setImmediate } from 'node:timers/promises';
import { Condition } from './condition.ts';

/** Counts the tasks that have work to do, so that a replay or a stop can wait until they have caught up. */
export class Activity {
  readonly #rested = new Condition();
  #busy = 0;

  run<T>(task: () => Promise<T>): Promise<T> {
    this.#change(1);
    return task().finally(() => this.#change(-1));
  }

  /** For a task that waits for more work, or for a fault to pass. */
  rest<T>(until: Promise<T>): Promise<T> {
    this.#change(-1);
    return until.finally(() => this.#change(1));
  }

  async idle(): Promise<void> {
    do {
      await this.#rested.until(() => this.#busy <= 0);
      // A task that has just been woken does not count until its turn comes.
      await setImmediate();
    } while (this.#busy > 0);
  }

  #change(by: number): void {
    this.#busy += by;
    if (this.#busy <= 0) this.#rested.notify();
  }
}
