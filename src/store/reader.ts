// The read side of the output folder: all that the viewer, the notifier and the commands know of it.
// Any process may read while the watcher writes. Paths are relative to the folder.
import type { FileHandle } from 'node:fs/promises';
import { addDays, dayOf, HOUR_MS, localTime } from '../base/time.ts';
import type { VideoTimes } from '../image/mp4/file.ts';
import { type LogRecord, openMotion, type StartRecord } from './events/format.ts';
import { parseBrief, readLines, readState } from './events/read-log.ts';
import { KeptIndex } from './evidence/kept.ts';
import { withFramesSoFar } from './evidence/logged.ts';
import { type Marks, readMarks } from './evidence/marks.ts';
import { listDays } from './listing.ts';
import { DAY, isStamp, nameOf, timelapsePath, timeOf } from './names.ts';
import { ClipIndex } from './read/clip-index.ts';
import {
  type DayLog,
  type DayOptions,
  type Event,
  type EventSummary,
  type LoggedEvent,
  lastsUntil,
  readDay,
  withFiles,
} from './read/events.ts';
import { touchesHours } from './read/hours.ts';
import { LogIndex, type UnknownRecord } from './read/log-index.ts';
import { Media } from './read/media.ts';
import { mergeDays } from './read/merge-days.ts';
import type { OpenOptions } from './read/open-file.ts';
import { stillPresent } from './read/present.ts';
import { type Segment, segmentsIn, type TimeRange } from './read/recording.ts';
import { revisionOf } from './read/revision.ts';

export { mapPictures } from './events/findings.ts';
export type {
  ArmingRecord,
  ClearestView,
  DeletionRecord,
  LogRecord,
  NoticeRecord,
  StartRecord,
} from './events/format.ts';
export { CLEAREST_VIEW, ENTRY, START_RECORD, VISITOR } from './events/format.ts';
export { outputsInside } from './listing.ts';
export {
  clipPath,
  copiedTime,
  DAY,
  dayPath,
  draftOwner,
  FRAMES,
  finished,
  isStamp,
  linesFolder,
  linesPath,
  piecePath,
  UNFINISHED,
} from './names.ts';
export { listsEveryVisitor, matches, staysIn, type Wanted, wantedVisitors } from './read/matching.ts';
export type { Event, EventSummary, TimeRange };

/** The time in the name of a picture or a video. NaN for any other path. */
export const namedTime = (path: string): number => timeOf(nameOf(path));

/** No time zone is further ahead of UTC. */
const MAX_OFFSET_MS = 14 * HOUR_MS;

export interface EventRange {
  /** Only the events that were going on at this time or later, however long before it they started. */
  readonly fromMs?: number;
  /** Only those that started before this time. */
  readonly toMs?: number;
  /** Only those that were going on in these hours of any day, counted from midnight. */
  readonly hours?: TimeRange;
  /** Only those that are kept. */
  readonly kept?: boolean;
}

export interface StoredDay {
  /** In the order in which they started, and without `visitors`. */
  readonly events: readonly EventSummary[];
  readonly notices: DayLog['notices'];
  readonly timelapse: string | undefined;
}

/** How far the writer has got. */
export interface LogHead {
  /** The latest line that it has announced. Every earlier line is on the disk; this one may never be. */
  readonly seq: number;
  /** The start line of the motion event that is going on, with what has been found in the event since. */
  readonly openMotion: StartRecord | undefined;
  /** The same for every event that is going on, a blinding too. */
  readonly open: readonly StartRecord[];
  /** How many start lines it has ever announced. */
  readonly started: number;
}

export class StoreReader {
  readonly root: string;
  readonly #index: LogIndex;
  readonly #media: Media;
  readonly #kept: KeptIndex;

  /** `media` applies to pictures and videos. */
  constructor(root: string, media: OpenOptions = {}) {
    this.root = root;
    this.#index = new LogIndex(root);
    this.#kept = new KeptIndex(root);
    this.#media = new Media(root, this.#kept, media);
  }

  /** Oldest first. */
  days(): Promise<string[]> {
    return listDays(this.root);
  }

  /** Text that changes whenever the events of the latest `dayCount` days may have. It reads no file. */
  revision(dayCount = Infinity): Promise<string> {
    return revisionOf(this.root, dayCount);
  }

  /** What was logged on one day, without listing its pictures. Undefined if `day` is not a date. */
  async day(day: string): Promise<StoredDay | undefined> {
    if (!DAY.test(day)) return undefined;
    const { events, notices } = await this.#readDay(day, { state: await readState(this.root) });
    const timelapse = (await this.has(timelapsePath(day))) ? timelapsePath(day) : undefined;
    return { events: events.map(({ summary: { visitors: _, ...rest } }) => rest), notices, timelapse };
  }

  /** Events without their lists of files, by time of start. It holds two days in memory at most. */
  async *summaries(range: EventRange = {}): AsyncGenerator<EventSummary> {
    for await (const { summary } of this.#logged(range, false)) yield summary;
  }

  /** The same with their frames and clips, which takes much longer. */
  async *events(range: EventRange = {}): AsyncGenerator<Event> {
    const clips = new ClipIndex(this.root);
    for await (const logged of this.#logged(range, true)) yield withFiles(clips, logged);
  }

  /**
   * One event, with all its frames even while it lasts. A blinding can share its id with a motion event.
   * Without `clips`, its day's folder need not be listed.
   */
  async event(id: string, kind?: string, { clips = true } = {}): Promise<Event | undefined> {
    if (!isStamp(id)) return undefined;
    const options = { state: await readState(this.root), keepLines: true, containing: id };
    const { events } = await this.#readDay(dayOf(id), options);
    const logged = events.find(({ summary }) => summary.id === id && (!kind || summary.kind === kind));
    const event = logged && (await withFiles(clips ? new ClipIndex(this.root) : undefined, logged));
    return event && withFramesSoFar(this.root, event);
  }

  /** An event's start line and end line as the log has them, without their newlines. Either may be missing. */
  async linesOf(id: string, kind: string): Promise<string[]> {
    if (!isStamp(id)) return [];
    const lines: { start?: string; end?: string } = {};
    await readLines(this.root, dayOf(id), (line) => {
      const record = line.includes(id) ? parseBrief(line) : undefined;
      if (record && record.type !== 'notice' && record.id === id && record.kind === kind) lines[record.type] = line;
      return true;
    });
    return [lines.start, lines.end].filter((line) => line !== undefined);
  }

  /** Whether the owner has ordered that this event be deleted, and that is still under way. */
  async isBeingDeleted(id: string): Promise<boolean> {
    return (await readMarks(this.root)).deleting.has(id);
  }

  /** The parts of the clip of an event that is going on, without reading the log. */
  clipsSoFar({ id, kind, start }: Pick<StartRecord, 'id' | 'kind' | 'start'>): Promise<string[]> {
    return new ClipIndex(this.root).partsOf({ id, kind, start, end: null });
  }

  /** Undefined if there is no log. To follow the log, poll this and pass its seq to `records`. */
  async head(): Promise<LogHead | undefined> {
    const state = await readState(this.root);
    if (!state) return undefined;
    const { seq, started = 0, open } = state;
    return { seq, openMotion: openMotion(state), started, open: open.map(({ record }) => record) };
  }

  /**
   * The log's lines after `afterSeq`, in order. `upToSeq` must come from an earlier call of `head`, so that no line
   * can slip into a day that has been read already. Days that have not changed are not read again.
   */
  records(afterSeq: number, upToSeq: number): AsyncGenerator<LogRecord | UnknownRecord> {
    return this.#index.records(afterSeq, upToSeq);
  }

  /**
   * A picture or a video. Undefined for any other path, for a symlink, and for a file that has gone or shows a deleted
   * event. A clip is found by both its names, since it may have been finished since its path was given out, or not yet.
   */
  open(path: string): Promise<FileHandle | undefined> {
    return this.#media.open(path);
  }

  /** The same, read whole. */
  read(path: string): Promise<Buffer | undefined> {
    return this.#media.read(path);
  }

  /** Whether a picture or a video is on the disk. */
  has(path: string): Promise<boolean> {
    return this.#media.has(path);
  }

  /** When a clip or a file of the recording begins, and how long it is so far. Undefined if it is gone or damaged. */
  videoTimes(path: string): Promise<VideoTimes | undefined> {
    return this.#media.videoTimes(path);
  }

  /** The files of the recording that overlap this range. They can overlap each other, after a fault or a clock step. */
  recording(range: TimeRange): AsyncGenerator<Segment> {
    return segmentsIn(this.root, range, async (path) => (await this.videoTimes(path))?.seconds);
  }

  /** The stretches of the recording that kept events hold on to. That of an event that is going on has no end. */
  async keptSpans(): Promise<TimeRange[]> {
    return (await this.#kept.current()).recording;
  }

  newestPicture(): Promise<{ path: string; wallMs: number } | undefined> {
    return this.#media.newestPicture();
  }

  async *#logged(range: EventRange, keepLines: boolean): AsyncGenerator<LoggedEvent> {
    const { fromMs = -Infinity, toMs = Infinity, hours, kept } = range;
    const isInRange = ({ summary, startMs }: LoggedEvent): boolean =>
      startMs < toMs &&
      (!kept || summary.kept === true) &&
      (summary.end === null || Date.parse(summary.end) >= fromMs) &&
      (!hours || touchesHours(summary, hours));
    const state = await readState(this.root);
    const marks = await readMarks(this.root);
    // An event is logged under the day on which it started, in the time zone of that day.
    const firstDay = fromMs < 0 ? '' : addDays(dayOf(localTime(fromMs)), -1);
    const batches = (await this.days()).map((day) => ({
      lowestKey: (Date.parse(day) || 0) - MAX_OFFSET_MS,
      load: async (): Promise<LoggedEvent[]> => {
        if (kept && ![...marks.kept].some((id) => dayOf(id) === day)) return [];
        if (day < firstDay && !(await lastsUntil(this.root, day, fromMs, state))) return [];
        const { events } = await this.#readDay(day, { state, keepLines }, marks);
        return events.filter(isInRange);
      },
    }));
    yield* mergeDays(
      batches.filter(({ lowestKey }) => lowestKey < toMs),
      ({ startMs }) => startMs,
    );
  }

  /** A day's log, with the owner's marks on its events, and without those that are deleted. */
  async #readDay(day: string, options: DayOptions, marks?: Marks): Promise<DayLog> {
    // The marks come first, since a deletion's mark goes only after its lines.
    const { kept, deleting } = marks ?? (await readMarks(this.root));
    const { events, notices } = await readDay(this.root, day, options);
    const marked = events
      .filter(({ summary }) => !deleting.has(summary.id))
      .map(
        (each): LoggedEvent =>
          kept.has(each.summary.id) ? { ...each, summary: { ...each.summary, kept: true } } : each,
      );
    return { events: await stillPresent(this.root, marked), notices };
  }
}
