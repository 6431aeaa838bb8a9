import { clock } from '../../base/clock.ts';

const BAR = 30;
const EVERY_MS = 100;

/** A line on the terminal that shows how far the work is. It writes nothing to a pipe or a file. */
export class Progress {
  #shown = -Infinity;
  #visible = false;
  readonly #unit: string;

  constructor(unit = 'frames') {
    this.#unit = unit;
  }

  show(done: number, total: number | undefined): void {
    if (!process.stderr.isTTY || clock.monotonicMs() - this.#shown < EVERY_MS) return;
    const bar = total ? `[${'#'.repeat(Math.min(BAR, (BAR * done) / total)).padEnd(BAR)}] ${done} of ${total}` : done;
    process.stderr.write(`\r${bar} ${this.#unit}\x1b[K`);
    [this.#shown, this.#visible] = [clock.monotonicMs(), true];
  }

  /** Prints a line of output without leaving half a bar in it. */
  print(line: string): void {
    if (process.stdout.isTTY) this.clear();
    console.log(line);
  }

  warn(line: string): void {
    this.clear();
    console.error(`Warning: ${line}`);
  }

  clear(): void {
    if (this.#visible) process.stderr.write('\r\x1b[K');
    this.#visible = false;
  }
}
