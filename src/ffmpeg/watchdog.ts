// Kills a program that has hung. Waiting for input, or for its output to be read, does not count as hanging.
import type { ChildProcessWithoutNullStreams } from 'node:child_process';

export class Watchdog {
  hung = false;
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #timer: NodeJS.Timeout;
  /** Counted in timer ticks, so that time for which this process was itself stalled does not count. */
  #silentSeconds = 0;
  #readerBusy = false;

  constructor(child: ChildProcessWithoutNullStreams, timeoutSeconds: number) {
    const { stdin } = child;
    this.#child = child;
    stdin.on('drain', () => (this.#silentSeconds = 0));
    this.#timer = setInterval(() => {
      const hasWork = !this.#readerBusy && (stdin.writableEnded || stdin.writableNeedDrain);
      this.#silentSeconds = hasWork ? this.#silentSeconds + 1 : 0;
      if (this.#silentSeconds < timeoutSeconds) return;
      this.hung = true;
      child.kill('SIGKILL');
    }, 1000).unref();
  }

  async *output(): AsyncGenerator<Buffer> {
    for await (const chunk of this.#child.stdout) {
      this.#readerBusy = true;
      this.#silentSeconds = 0;
      yield chunk;
      this.#readerBusy = false;
    }
  }

  close(): void {
    clearInterval(this.#timer);
  }
}
