// When each picture was really saved, on the steady clock. A file's name tells only what the wall clock said.
//
// The shift between the two clocks is recorded once a day, and again whenever the wall clock steps or repeats itself.
import * as v from 'valibot';
import { parseJson } from '../../base/json.ts';
import { Serial } from '../../base/serial.ts';
import { dayOf, localTime } from '../../base/time.ts';
import type { OutputFolder } from '../disk/output-folder.ts';
import { entriesOf, listDays } from '../listing.ts';
import { DAY } from '../names.ts';
import { DayShifts } from './day-shifts.ts';
import { SteadyClock } from './steady-clock.ts';
import { lastCredibleTimeMs, shiftsOfUnrecorded } from './unrecorded-days.ts';

const FILE = '.save-order.jsonl';
/** One segment of a day's `DayShifts`, in milliseconds. A later line overrides an earlier one. */
const LINE = v.object({
  day: v.pipe(v.string(), v.regex(DAY)),
  from: v.number(),
  to: v.optional(v.number()),
  shift: v.number(),
});
type Line = v.InferOutput<typeof LINE>;

/** A picture may be saved this long after it was taken, as one from before an event is, without a new line. */
const TOLERANCE_MS = 60_000;

export class SaveOrder {
  readonly clock: SteadyClock;
  readonly #output: OutputFolder;
  readonly #days = new Map<string, DayShifts>();
  readonly #serial = new Serial();
  /** Set when days have come or gone, which appending a line cannot record. */
  #needsRewrite = false;
  #lastTimeMs = Infinity;
  /** After the wall clock steps back: the times of existing files that are dated after the last save, latest first. */
  #laterFiles: { day: string; timesMs: number[] } | undefined;

  /** Writes nothing, so that it works on a full disk. */
  static async load(output: OutputFolder, maxAgeMs: number): Promise<SaveOrder> {
    const newestMs = lastCredibleTimeMs(await listDays(output.root));
    const order = new SaveOrder(output, await SteadyClock.load(output, maxAgeMs, newestMs));
    for (const text of (await output.read(FILE))?.split('\n') ?? []) order.#apply(parseJson(LINE, text));
    await order.days();
    return order;
  }

  private constructor(output: OutputFolder, steady: SteadyClock) {
    this.#output = output;
    this.clock = steady;
  }

  /** The steady clock's time for the time in a file's name. -Infinity for a day that has been deleted. */
  savedAtMs(day: string, timeMs: number): number {
    return this.#days.get(day)?.savedAtMs(timeMs) ?? -Infinity;
  }

  earliestMsIn(day: string): number {
    return this.#days.get(day)?.earliestMs ?? -Infinity;
  }

  /** Lists the day folders, and gives any new ones a place in the order. */
  days(): Promise<string[]> {
    return this.#serial.run(() => this.#scanDays());
  }

  /** Records the picture with this time in its name as the newest. Await it before writing the picture. */
  add(timeMs: number): Promise<void> {
    return this.#serial.run(async () => {
      const day = dayOf(localTime(timeMs));
      if (timeMs < this.#lastTimeMs) this.#laterFiles = undefined;
      this.#lastTimeMs = timeMs;
      if (!this.#days.has(day)) await this.#scanDays();
      await this.#rewriteIfNeeded();
      const recordedMs = this.savedAtMs(day, timeMs);
      const dueMs = Math.max(this.clock.nowMs, this.clock.latestSaveMs + 1);
      const fits =
        recordedMs > this.clock.latestSaveMs &&
        recordedMs >= this.clock.nowMs - TOLERANCE_MS &&
        recordedMs <= dueMs + TOLERANCE_MS;
      await this.clock.advance(fits ? recordedMs : dueMs);
      if (fits) return;
      const line: Line = { day, from: timeMs, to: await this.#nextFileTimeMs(day, timeMs), shift: dueMs - timeMs };
      await this.#output.append(FILE, JSON.stringify(line));
      this.#apply(line);
    });
  }

  save(): Promise<void> {
    return this.#serial.run(async () => {
      await this.#scanDays();
      await this.#rewriteIfNeeded();
      await this.clock.save();
    });
  }

  #apply(line: Line | undefined): void {
    if (!line) return;
    const shifts = this.#days.get(line.day) ?? new DayShifts(line.day, line.shift);
    this.#days.set(line.day, shifts);
    shifts.set(line.from, line.shift, line.to);
  }

  async #scanDays(): Promise<string[]> {
    const days = await listDays(this.#output.root);
    // The last picture's folder may be just about to be made.
    const present = new Set([...days, this.#lastTimeMs < Infinity ? dayOf(localTime(this.#lastTimeMs)) : '']);
    const gone = [...this.#days.keys()].filter((day) => !present.has(day));
    const unrecorded = days.filter((day) => !this.#days.has(day));
    const { nowMs } = this.clock;
    for (const day of gone) this.#days.delete(day);
    for (const [day, shift] of await shiftsOfUnrecorded(this.#output.root, unrecorded, nowMs)) {
      this.#days.set(day, new DayShifts(day, shift));
      this.clock.latestSaveMs = Math.max(this.clock.latestSaveMs, nowMs - 1);
    }
    this.#needsRewrite ||= gone.length + unrecorded.length > 0;
    return days;
  }

  async #rewriteIfNeeded(): Promise<void> {
    if (!this.#needsRewrite) return;
    const lines = [...this.#days].flatMap(([day, { segments }]) =>
      segments.map(([from, shift]) => `${JSON.stringify({ day, from, shift } satisfies Line)}\n`),
    );
    await this.#output.write(FILE, lines.join(''));
    this.#needsRewrite = false;
  }

  /** The time in the name of the next existing file. A new shift must end there, so that the file keeps its own. */
  async #nextFileTimeMs(day: string, timeMs: number): Promise<number | undefined> {
    if (this.#laterFiles?.day !== day) this.#laterFiles = { day, timesMs: await this.#fileTimesAfter(day, timeMs) };
    const { timesMs } = this.#laterFiles;
    while ((timesMs.at(-1) ?? Infinity) <= timeMs) timesMs.pop();
    return timesMs.at(-1);
  }

  /** Latest first. */
  async #fileTimesAfter(day: string, afterMs: number): Promise<number[]> {
    const timesMs: number[] = [];
    for await (const { time: timeMs } of entriesOf(this.#output.root, day)) if (timeMs > afterMs) timesMs.push(timeMs);
    return timesMs.sort((a, b) => b - a);
  }
}
