/** Runs tasks one after another. A task that fails does not stop those behind it. */
export class Serial {
  #tail: Promise<unknown> = Promise.resolve();
  /** Tasks that are running or waiting. */
  length = 0;

  run<T>(task: () => Promise<T>): Promise<T> {
    this.length++;
    const result = this.#tail.then(task).finally(() => this.length--);
    this.#tail = result.catch(() => {});
    return result;
  }

  async idle(): Promise<void> {
    while (this.length > 0) await this.#tail;
  }
}
