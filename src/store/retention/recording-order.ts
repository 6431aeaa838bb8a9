// When each file of the recording was really saved, on the steady clock. Its name tells only what the wall clock said.
import * as v from 'valibot';
import { parseJson } from '../../base/json.ts';
import { MINUTE_MS } from '../../base/time.ts';
import type { OutputFolder } from '../disk/output-folder.ts';
import type { SteadyClock } from './steady-clock.ts';

const FILE = '.recording-order.json';
/** Each run is a stretch in which the two clocks kept in step. It lasts until the next begins. */
const RUNS = v.array(v.object({ wallMs: v.number(), steadyMs: v.number() }));
type Runs = v.InferOutput<typeof RUNS>;
/** Video may wait this long for the disk, and the clocks may drift this far apart, within one run. */
const TOLERANCE_MS = 3 * MINUTE_MS;
const MAX_RUNS = 500;

export class RecordingOrder {
  readonly #output: OutputFolder;
  readonly #clock: SteadyClock;
  #runs: Runs;

  static async load(output: OutputFolder, steady: SteadyClock): Promise<RecordingOrder> {
    return new RecordingOrder(output, steady, parseJson(RUNS, await output.read(FILE)) ?? []);
  }

  private constructor(output: OutputFolder, steady: SteadyClock, runs: Runs) {
    this.#output = output;
    this.#clock = steady;
    this.#runs = runs;
  }

  /** Await it before writing the file with this time in its name. */
  async add(wallMs: number): Promise<void> {
    const [last, steadyMs] = [this.#runs.at(-1), this.#clock.nowMs];
    if (last && Math.abs(wallMs - last.wallMs - (steadyMs - last.steadyMs)) < TOLERANCE_MS) return;
    const runs = [...this.#runs, { wallMs, steadyMs }].slice(-MAX_RUNS);
    await this.#clock.save();
    await this.#output.write(FILE, JSON.stringify(runs));
    this.#runs = runs;
  }

  /** Where the clock has named a time twice, the later counts. A file of no run, as one copied in, goes by its name. */
  savedAtMs(wallMs: number): number {
    let endMs = this.#clock.nowMs;
    for (const run of this.#runs.toReversed()) {
      const steadyMs = run.steadyMs + wallMs - run.wallMs;
      if (wallMs >= run.wallMs && steadyMs <= endMs + TOLERANCE_MS) return steadyMs;
      endMs = run.steadyMs;
    }
    const [first = { wallMs: 0, steadyMs: 0 }] = this.#runs;
    return first.steadyMs + wallMs - first.wallMs;
  }
}
