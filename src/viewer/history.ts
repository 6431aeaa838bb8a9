// What one camera has recorded. It is read from the event logs, so opening a day never lists its pictures.
import { type Entry, entriesOf, listDays, oldestOf } from '../store/catalogue.ts';
import { type Event, eventsOf } from '../store/events.ts';
import { dayAfter, dayOf, logPath, mediaPath } from '../store/names.ts';
import { type LogRecord, type NoticeRecord, parseLog } from '../store/records.ts';
import { MOST_FRAMES } from '../store/recover.ts';
import { openInside } from './files.ts';

export type Summary = Omit<Event, 'frames'> & { readonly frameCount: number };
export type Notice = Pick<NoticeRecord, 'kind' | 'time' | 'message'>;

export interface Day {
  readonly day: string;
  readonly events: readonly Summary[];
  readonly notices: readonly Notice[];
}

const isPicture = ({ name }: Entry): boolean => name.endsWith('.jpg');

export class History {
  readonly #root: string;
  /** The log that was read last: whoever opens a day goes on to open its events. */
  #latest: { version: string; records: LogRecord[] } | undefined;

  constructor(root: string) {
    this.#root = root;
  }

  days(): Promise<string[]> {
    return listDays(this.#root);
  }

  async day(day: string): Promise<Day> {
    const records = await this.#records(day);
    const events = await eventsOf(this.#root, records);
    return {
      day,
      events: events.map(({ frames, ...event }) => ({ ...event, frameCount: frames.length })),
      notices: records
        .filter((each) => each.type === 'notice')
        .map(({ kind, time, message }) => ({ kind, time, message })),
    };
  }

  /** A blinding can share its id with the motion that began on the same frame, hence `kind`. */
  async event(id: string, kind: string | undefined): Promise<Event | undefined> {
    const records = await this.#records(dayOf(id));
    const own = records.filter((each) => each.type !== 'notice' && each.id === id && (!kind || each.kind === kind));
    const [event] = await eventsOf(this.#root, own);
    if (event?.end !== null || event.kind !== 'motion') return event;
    // The log lists an event's frames only once it is over.
    const days = [dayOf(id), dayAfter(dayOf(id), 1)];
    const saved = await Promise.all(days.map((day) => oldestOf(this.#root, day, MOST_FRAMES, Date.parse(event.start))));
    const frames = saved.flat().filter(isPicture);
    return { ...event, frames: frames.map(({ name }) => mediaPath(name)) };
  }

  async lastPicture(): Promise<Entry | undefined> {
    for (const day of (await this.days()).reverse()) {
      let last: Entry | undefined;
      for await (const entry of entriesOf(this.#root, day)) {
        if (isPicture(entry) && entry.time > (last?.time ?? -Infinity)) last = entry;
      }
      if (last) return last;
    }
  }

  async #records(day: string): Promise<LogRecord[]> {
    const file = await openInside(this.#root, logPath(day));
    if (!file) return [];
    try {
      const { ino, size, mtimeMs } = await file.stat();
      const version = [day, ino, size, mtimeMs].join();
      if (this.#latest?.version !== version) this.#latest = { version, records: parseLog(await file.readFile('utf8')) };
      return this.#latest.records;
    } finally {
      await file.close();
    }
  }
}
