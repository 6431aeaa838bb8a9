/** Waiting this many times as long as a survey took keeps surveys to 1% of the time, however large the folder. */
const REST = 100;

/** A survey of the whole folder, whose answer is reused until another can be afforded. */
export class Survey {
  #next = -Infinity;

  get affordable(): boolean {
    return performance.now() >= this.#next;
  }

  /** The last answer no longer holds. */
  forget(): void {
    this.#next = -Infinity;
  }

  async run<T>(survey: () => Promise<T>): Promise<T> {
    const started = performance.now();
    const result = await survey();
    this.#next = performance.now() + REST * (performance.now() - started);
    return result;
  }
}
