// Starts the model's process when there is a picture for it, and ends it when there has been none for a while.
import { type ChildProcess, fork } from 'node:child_process';
import { getPriority, setPriority } from 'node:os';
import { join } from 'node:path';
import { Fault, reasonOf } from '../../base/fault.ts';
import { ROOT } from '../../base/package.ts';
import type { Pixels } from '../../image/pixels.ts';
import type { Sighting } from './boxes.ts';
import type { Answer } from './model/main.ts';
import { whyNoModel } from './model/weights.ts';

const MAIN = join(ROOT, 'dist/features/objects/model/main.js');
/** Without the first, the first picture would go through code that is compiled in haste, and runs at a crawl. */
const NODE_FLAGS = ['--no-liftoff', '--max-semi-space-size=1'];
/** Below capture, and above the making of clips, which has no deadline. */
const NICENESS = 10;
const IDLE_MS = 15_000;
/** Far longer than a picture takes anywhere, even under emulation. The scheduler gives up on an answer much sooner. */
const HUNG_MS = 300_000;

export class ModelProcess {
  /** In seconds, of all its processes so far. */
  cpu = 0;
  /** In bytes, and 0 while it is not running. */
  memory = 0;
  peakMemory = 0;
  /** What it could not give up, in words. It works all the same. */
  warning: string | undefined;
  #running: { child: ChildProcess; cpuBefore: number } | undefined;
  #waiting: ((answer: Answer) => void) | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** One picture at a time. Throws a `Fault`, and then the next call starts a new process. */
  async find(picture: Pixels): Promise<Sighting[]> {
    const { child, cpuBefore } = this.#running ?? this.#start();
    const answer = await new Promise<Answer>((resolve) => {
      this.#waiting = resolve;
      this.#endIn(HUNG_MS, 'it gave no answer');
      // Where this fails, the reason comes with the process's end.
      if (child.connected) child.send(picture, () => {});
    });
    if ('failure' in answer) {
      this.end();
      throw new Fault(answer.failure);
    }
    this.#endIn(IDLE_MS);
    [this.cpu, this.memory] = [cpuBefore + answer.cpu, answer.memory];
    this.peakMemory = Math.max(this.peakMemory, answer.memory);
    if (!answer.offline)
      this.warning = 'The model is not cut off from the network, since this kernel has no seccomp filters';
    return answer.sightings;
  }

  end(reason = 'it was told to'): void {
    clearTimeout(this.#timer);
    this.#running?.child.kill('SIGKILL');
    this.#waiting?.({ failure: `The model has stopped (${reason}); check that the machine has memory to spare` });
    [this.#running, this.#waiting, this.memory] = [undefined, undefined, 0];
  }

  #start(): { child: ChildProcess; cpuBefore: number } {
    const missing = whyNoModel();
    if (missing) throw new Fault(missing);
    const child = fork(MAIN, {
      execArgv: NODE_FLAGS,
      env: {},
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
      serialization: 'advanced',
      // Out of the terminal's reach, so that Ctrl-C comes to us alone.
      detached: true,
    });
    const ended = (reason: string): unknown => this.#running?.child === child && this.end(reason);
    child.on('message', (answer: Answer) => this.#running?.child === child && this.#waiting?.(answer));
    child.on('error', (error) => ended(reasonOf(error)));
    child.on('exit', (status, signal) => ended(signal ?? `exit ${status}`));
    try {
      if (child.pid) setPriority(child.pid, Math.min(19, getPriority() + NICENESS));
    } catch {
      this.warning = 'The model runs at full priority, since the sandbox forbids setpriority; install mywebcam again';
    }
    this.#running = { child, cpuBefore: this.cpu };
    return this.#running;
  }

  #endIn(ms: number, reason?: string): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.end(reason), ms);
  }
}
