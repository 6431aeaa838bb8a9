// When each picture was really saved, on the steady clock. Its name tells only what the wall clock said.
//
// The difference is noted once a day, and again wherever the wall clock has stepped or repeats itself.
import * as v from 'valibot';
import { parseJson } from '../../base/json.ts';
import { Serial } from '../../base/serial.ts';
import { dayOf, localTime } from '../../base/time.ts';
import type { OutputFolder } from '../disk/output-folder.ts';
import { entriesOf, listDays } from '../listing.ts';
import { DAY } from '../names.ts';
import { ClockSteps } from './clock-steps.ts';
import { lastCredibleTime, shiftsOfFound } from './found-days.ts';
import { SteadyClock } from './steady-clock.ts';

const FILE = '.save-order.jsonl';
/** A later line overrules an earlier one. */
const LINE = v.object({
  day: v.pipe(v.string(), v.regex(DAY)),
  from: v.number(),
  to: v.optional(v.number()),
  shift: v.number(),
});
type Line = v.InferOutput<typeof LINE>;

/** A picture may wait this long to be saved, as one from before an event does, without a line of its own. */
const SLACK_MS = 60_000;

export class SaveOrder {
  readonly clock: SteadyClock;
  readonly #output: OutputFolder;
  readonly #days = new Map<string, ClockSteps>();
  readonly #turns = new Serial();
  /** Whether the file lacks more than can be appended. */
  #outdated = false;
  #lastTime = Infinity;
  /** The times that earlier pictures have taken beyond the last one's, latest first. */
  #ahead: { day: string; times: number[] } | undefined;

  /** Writes nothing, so that it works on a full disk. `maxAge` is in milliseconds. */
  static async load(output: OutputFolder, maxAge: number): Promise<SaveOrder> {
    const newest = lastCredibleTime(await listDays(output.root));
    const order = new SaveOrder(output, await SteadyClock.load(output, maxAge, newest));
    for (const text of (await output.read(FILE))?.split('\n') ?? []) order.#apply(parseJson(LINE, text));
    await order.days();
    return order;
  }

  private constructor(output: OutputFolder, steady: SteadyClock) {
    this.#output = output;
    this.clock = steady;
  }

  /** Long ago, for a day that has gone. */
  savedAt(day: string, time: number): number {
    return this.#days.get(day)?.savedAt(time) ?? -Infinity;
  }

  earliestIn(day: string): number {
    return this.#days.get(day)?.earliest ?? -Infinity;
  }

  /** The day folders that there are now, each of which has its place in the order from here on. */
  days(): Promise<string[]> {
    return this.#turns.run(() => this.#survey());
  }

  /** Makes the picture with this time in its name the newest. To be awaited before it is written. */
  add(time: number): Promise<void> {
    return this.#turns.run(async () => {
      const day = dayOf(localTime(time));
      if (time < this.#lastTime) this.#ahead = undefined;
      this.#lastTime = time;
      if (!this.#days.has(day)) await this.#survey();
      await this.#flush();
      const [noted, due] = [this.savedAt(day, time), Math.max(this.clock.now, this.clock.latest + 1)];
      const fits = noted > this.clock.latest && noted >= this.clock.now - SLACK_MS && noted <= due + SLACK_MS;
      await this.clock.advance(fits ? noted : due);
      if (fits) return;
      const line: Line = { day, from: time, to: await this.#nextTaken(day, time), shift: due - time };
      await this.#output.append(FILE, JSON.stringify(line));
      this.#apply(line);
    });
  }

  save(): Promise<void> {
    return this.#turns.run(async () => {
      await this.#survey();
      await this.#flush();
      await this.clock.save();
    });
  }

  #apply(line: Line | undefined): void {
    if (!line) return;
    const shifts = this.#days.get(line.day) ?? new ClockSteps(line.day, line.shift);
    this.#days.set(line.day, shifts);
    shifts.set(line.from, line.shift, line.to);
  }

  async #survey(): Promise<string[]> {
    const days = await listDays(this.#output.root);
    // The last picture's folder may be just about to be made.
    const present = new Set([...days, this.#lastTime < Infinity ? dayOf(localTime(this.#lastTime)) : '']);
    const gone = [...this.#days.keys()].filter((day) => !present.has(day));
    const found = days.filter((day) => !this.#days.has(day));
    const { now } = this.clock;
    for (const day of gone) this.#days.delete(day);
    for (const [day, shift] of await shiftsOfFound(this.#output.root, found, now)) {
      this.#days.set(day, new ClockSteps(day, shift));
      this.clock.latest = Math.max(this.clock.latest, now - 1);
    }
    this.#outdated ||= gone.length + found.length > 0;
    return days;
  }

  async #flush(): Promise<void> {
    if (!this.#outdated) return;
    const lines = [...this.#days].flatMap(([day, { pieces }]) =>
      pieces.map(([from, shift]) => `${JSON.stringify({ day, from, shift } satisfies Line)}\n`),
    );
    await this.#output.write(FILE, lines.join(''));
    this.#outdated = false;
  }

  async #nextTaken(day: string, time: number): Promise<number | undefined> {
    if (this.#ahead?.day !== day) this.#ahead = { day, times: await this.#timesIn(day, time) };
    const { times } = this.#ahead;
    while ((times.at(-1) ?? Infinity) <= time) times.pop();
    return times.at(-1);
  }

  /** Latest first. */
  async #timesIn(day: string, after: number): Promise<number[]> {
    const times: number[] = [];
    for await (const { time } of entriesOf(this.#output.root, day)) if (time > after) times.push(time);
    return times.sort((a, b) => b - a);
  }
}
