import { clock } from './clock.ts';

/** Runs tasks one after another. A task that fails does not stop those behind it. */
export class Serial {
  #tail: Promise<unknown> = Promise.resolve();
  /** Tasks that are running or waiting. */
  length = 0;
  #startedMs = 0;

  /** How long the running task has taken so far. */
  get busyMs(): number {
    return this.length > 0 ? clock.monotonicMs() - this.#startedMs : 0;
  }

  run<T>(task: () => Promise<T>): Promise<T> {
    if (this.length++ === 0) this.#startedMs = clock.monotonicMs();
    const result = this.#tail.then(task).finally(() => {
      this.length--;
      this.#startedMs = clock.monotonicMs();
    });
    this.#tail = result.catch(() => {});
    return result;
  }

  async idle(): Promise<void> {
    while (this.length > 0) await this.#tail;
  }
}
