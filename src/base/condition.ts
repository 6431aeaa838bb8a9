/** A condition variable: it wakes whoever is waiting for something to change, and costs nothing while nobody is. */
export class Condition {
  #waiting: (() => void)[] = [];

  async until(holds: () => boolean): Promise<void> {
    while (!holds()) await this.wait();
  }

  wait(): Promise<void> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  notify(): void {
    while (this.#waiting.length > 0) this.#waiting.shift()?.();
  }
}
