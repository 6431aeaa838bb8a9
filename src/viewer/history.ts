// What one camera has recorded. It is read from the event logs, so opening a day never lists its pictures.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing } from '../base/fault.ts';
import { parseJson } from '../base/json.ts';
import { addDays, dayOf } from '../base/time.ts';
import { MOST_FRAMES } from '../store/events/after-crash.ts';
import { openMotion, parseRecord, STATE, STATE_FILE } from '../store/events/format.ts';
import { type Event, eventsOf } from '../store/events/read-log.ts';
import { latestDays, listDays, oldestOf, sizeOf } from '../store/listing.ts';
import { dayPath, isMediaPath, logPath, mediaPath, timelapsePath } from '../store/names.ts';
import { type Day, summarise } from './day-summary.ts';
import { readInside } from './files.ts';

const isPicture = (name: string): boolean => name.endsWith('.jpg');

export class History {
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  days(): Promise<string[]> {
    return listDays(this.#root);
  }

  async day(day: string): Promise<Day> {
    const state = parseJson(STATE, (await readInside(this.#root, STATE_FILE))?.toString());
    const timelapse = (await sizeOf(this.#root, timelapsePath(day))) > 0 ? timelapsePath(day) : undefined;
    return { ...summarise(day, await this.#lines(day), openMotion(state)), timelapse };
  }

  /** A blinding can share its id with the motion that began on the same frame, hence `kind`. */
  async event(id: string, kind: string | undefined): Promise<Event | undefined> {
    const lines = (await this.#lines(dayOf(id))).filter((line) => line.includes(id));
    const records = lines.flatMap((line) => parseRecord(line) ?? []);
    const own = records.filter((each) => each.type !== 'notice' && each.id === id && (!kind || each.kind === kind));
    const [event] = await eventsOf(this.#root, own);
    if (event?.end !== null || event.kind !== 'motion') return event;
    // The log lists an event's frames only once it is over.
    const days = [dayOf(id), addDays(dayOf(id), 1)];
    const from = Date.parse(event.start);
    const saved = await Promise.all(days.map((day) => oldestOf(this.#root, day, MOST_FRAMES, { from })));
    const frames = saved.flat().map(({ name }) => mediaPath(name));
    return { ...event, frames: frames.filter(isPicture) };
  }

  /** By name alone: working out the time of every picture of a busy day would hold up the page. */
  async lastPicture(): Promise<string | undefined> {
    for (const day of await latestDays(this.#root)) {
      const names = (await readdir(join(this.#root, dayPath(day))).catch(ifMissing)) ?? [];
      const last = names.sort().findLast((name) => isPicture(name) && isMediaPath(`${dayPath(day)}/${name}`));
      if (last) return last;
    }
  }

  async #lines(day: string): Promise<string[]> {
    return (await readInside(this.#root, logPath(day)))?.toString().split('\n') ?? [];
  }
}
