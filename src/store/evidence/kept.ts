// What the kept events hold on to: their pictures and clips, and for those without a clip a stretch of the recording.
import { Serial } from '../../base/serial.ts';
import { addDays, dayOf, localTime } from '../../base/time.ts';
import { readState } from '../events/read-log.ts';
import type { TimeRange } from '../read/recording.ts';
import { loggedEvents } from './logged.ts';
import { readMarks } from './marks.ts';
import { isFileOf, spansOf, withMargins } from './spans.ts';

interface KeptEvent {
  readonly id: string;
  /** The last has no end while the event lasts. */
  readonly spans: readonly TimeRange[];
  readonly isOpen: boolean;
  readonly hasClip: boolean;
}

/** The kept events at one moment. */
export class Kept {
  readonly ids: ReadonlySet<string>;
  readonly events: readonly KeptEvent[];
  readonly #byDay = new Map<string, KeptEvent[]>();

  constructor(ids: ReadonlySet<string> = new Set(), events: readonly KeptEvent[] = []) {
    this.ids = ids;
    this.events = events;
  }

  /** The stretches of the recording that are kept. */
  get recording(): TimeRange[] {
    return this.events.flatMap(({ spans, isOpen, hasClip }) => (hasClip && !isOpen ? [] : withMargins(spans)));
  }

  /** Whether this picture or clip belongs to a kept event. */
  holds(name: string, timeMs: number): boolean {
    return this.around(dayOf(name)).some((event) => isFileOf(event, name, timeMs));
  }

  /** The events that may have files in a day's folder, which is named in the time zone of its own time. */
  around(day: string): KeptEvent[] {
    const isNear = ({ fromMs, toMs }: TimeRange): boolean =>
      dayOf(localTime(fromMs)) <= addDays(day, 1) && (toMs === Infinity || dayOf(localTime(toMs)) >= addDays(day, -1));
    const events = this.#byDay.get(day) ?? this.events.filter(({ spans }) => spans.some(isNear));
    this.#byDay.set(day, events);
    return events;
  }
}

/** Follows the marks. An event is looked up in the log when it is first kept, and again when it has ended. */
export class KeptIndex {
  readonly #root: string;
  readonly #turns = new Serial();
  #kept = new Kept();

  constructor(root: string) {
    this.#root = root;
  }

  /** Whether the same events are marked as when `kept` was read. It reads no log. */
  async isCurrent(kept: Kept): Promise<boolean> {
    const { kept: ids } = await readMarks(this.#root);
    return ids.size === kept.ids.size && [...ids].every((id) => kept.ids.has(id));
  }

  /** Gives the same object for as long as nothing has changed. */
  current(): Promise<Kept> {
    return this.#turns.run(async () => {
      const before = this.#kept;
      const { kept: ids } = await readMarks(this.#root);
      const found = new Set(before.events.map(({ id }) => id));
      const added = [...ids].filter((id) => !before.ids.has(id));
      const lasting = before.events.filter(({ isOpen }) => isOpen).map(({ id }) => id);
      const open = lasting.length > 0 ? ((await readState(this.#root))?.open ?? []) : [];
      const ended = lasting.filter((id) => ids.has(id) && !open.some(({ record }) => record.id === id));
      // A log that is missing may be back, as with its drive.
      const sought = [...ids].filter((id) => !found.has(id) || ended.includes(id));
      const fresh = await this.#lookUp(sought);
      const isSame = added.length === 0 && ids.size === before.ids.size;
      if (isSame && fresh.every(({ id, isOpen }) => isOpen && found.has(id))) return before;
      const stays = ({ id }: KeptEvent): boolean => ids.has(id) && !fresh.some((event) => event.id === id);
      this.#kept = new Kept(ids, [...before.events.filter(stays), ...fresh]);
      return this.#kept;
    });
  }

  async #lookUp(ids: readonly string[]): Promise<KeptEvent[]> {
    const events: KeptEvent[] = [];
    for await (const event of loggedEvents(this.#root, ids)) {
      const { id, kind, start, end, clip } = event;
      const spans = spansOf(event);
      if (end === null) spans.push({ fromMs: await this.#firstFrameMs(id, start), toMs: Infinity });
      // The clip of a covered lens has only its first moments.
      events.push({ id, spans, isOpen: end === null, hasClip: clip !== null && kind === 'motion' });
    }
    return events;
  }

  /** Of an open event, whose pictures from before its start are not in the log yet. */
  async #firstFrameMs(id: string, start: string): Promise<number> {
    const open = (await readState(this.#root))?.open.filter(({ record }) => record.id === id) ?? [];
    return Math.min(Date.parse(start), ...open.map(({ from }) => from));
  }
}
