// Carries out a deletion. Each step can be done again, and the mark goes last, so a crash at any moment is made up for.
import { lstat, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { clock } from '../../base/clock.ts';
import { ifMissing } from '../../base/fault.ts';
import { addDays, dayOf, localTime, MINUTE_MS } from '../../base/time.ts';
import { copiedDay } from '../copy/day.ts';
import type { EventsInProgress } from '../events/in-progress.ts';
import { readLines } from '../events/read-log.ts';
import type { EventLog } from '../events/write-log.ts';
import { entriesOf, listDays } from '../listing.ts';
import {
  dayPath,
  finished,
  linesPath,
  logPath,
  mediaPath,
  nameOf,
  pieceOf,
  timelapsePath,
  timeOf,
  unfinished,
} from '../names.ts';
import { ClipIndex } from '../read/clip-index.ts';
import { type Event, type EventSummary, readDay } from '../read/events.ts';
import { type Segment, segmentsIn, type TimeRange } from '../read/recording.ts';
import { videoTimes } from '../read/video-times.ts';
import type { VideoFiles } from '../video-files.ts';
import { cutTimelapse } from './cut-timelapse.ts';
import { cutSegment, trimClip } from './cut-videos.ts';
import { EventMarks } from './event-marks.ts';
import { type Kept, KeptIndex } from './kept.ts';
import { loggedEvents } from './logged.ts';
import type { Deletion } from './marks.ts';
import type { Replacer } from './replacer.ts';
import { spansOf, touches, withMargins } from './spans.ts';

/** No event's clip or pictures begin longer before its start, or go on longer after its end. */
const MAX_LEAD_MS = 2 * MINUTE_MS;
/** So many later events push an event out of each picture. diff.png also has the last frame of the event before. */
const PNGS = { 'monitor.png': 1, 'diff.png': 2 };

export interface EraserParts {
  readonly files: Replacer;
  readonly videos: VideoFiles;
  readonly log: EventLog;
  readonly inProgress: EventsInProgress;
  /** Has the watcher drop what it holds of these spans in memory. */
  readonly forget: (spans: readonly TimeRange[]) => Promise<unknown>;
  /** For how long after its time a frame can still find its way from memory into a video. */
  readonly memoryMs: number;
}

/** Gives notes on what had to stay, or undefined while a video that shows the event is still being written. */
export async function erase(deletion: Deletion, parts: EraserParts): Promise<string[] | undefined> {
  const marks = new EventMarks(parts.files.root);
  const events = await marks.events(deletion.id);
  if (events.some(({ end }) => end === null)) return undefined;
  const kept = await new KeptIndex(parts.files.root).current();
  const notes = await new Eraser(deletion, events, kept, parts).run();
  if (notes) await marks.finishDeletion(deletion.id, notes);
  return notes;
}

class Eraser {
  readonly #deletion: Deletion;
  readonly #events: readonly Event[];
  readonly #kept: Kept;
  readonly #parts: EraserParts;
  readonly #root: string;
  readonly #spans: readonly TimeRange[];
  readonly #stretches: readonly TimeRange[];
  readonly #notes = new Set<string>();

  constructor(deletion: Deletion, events: readonly Event[], kept: Kept, parts: EraserParts) {
    this.#deletion = deletion;
    this.#events = events;
    this.#kept = kept;
    this.#parts = parts;
    this.#root = parts.files.root;
    this.#spans = [...deletion.spans, ...events.flatMap(spansOf)];
    this.#stretches = withMargins(this.#spans);
  }

  /** The pictures go first, which also makes room for the videos that are written anew. */
  async run(): Promise<string[] | undefined> {
    const { files, videos, forget } = this.#parts;
    const neighbours = await this.#neighbours();
    const pictures = await this.#removePictures(neighbours);
    await forget(this.#stretches);
    await this.#removePngs();
    const ownClips = (await this.#videosOf(this.#events)).map(finished);
    for (const path of ownClips.filter((each) => !videos.inProgress.has(each))) {
      for (const each of [unfinished(path), path]) await files.remove(each);
    }
    if (await this.#isStillWritten(ownClips, neighbours)) return undefined;
    await this.#cutRecording();
    for (const neighbour of neighbours) await this.#trimClipOf(neighbour);
    await videos.timelapseTurns.run(() => this.#cutTimelapses());
    await files.sync();
    await this.#updateLog(pictures);
    return [...this.#notes];
  }

  /** The other events that come close to it. */
  async #neighbours(): Promise<Event[]> {
    const isClose = ({ id, start, end }: EventSummary): boolean =>
      id !== this.#deletion.id &&
      touches(this.#spans, Date.parse(start) - MAX_LEAD_MS, end ? Date.parse(end) + MAX_LEAD_MS : Infinity);
    const ids: string[] = [];
    for (const day of await this.#days(1)) {
      const { events } = await readDay(this.#root, day, { state: undefined });
      ids.push(...events.flatMap(({ summary }) => (isClose(summary) ? summary.id : [])));
    }
    const neighbours: Event[] = [];
    for await (const event of loggedEvents(this.#root, ids)) neighbours.push(event);
    return neighbours;
  }

  async #videosOf(events: readonly Event[]): Promise<string[]> {
    const [clips, paths] = [new ClipIndex(this.#root), new Set<string>()];
    for (const event of events) for (const path of await clips.filesOf(event)) paths.add(path);
    return [...paths];
  }

  /** After a crash, two events can list the same picture. Gives those that have gone. */
  async #removePictures(neighbours: readonly Event[]): Promise<Set<string>> {
    const pictures = new Set(this.#events.flatMap(({ frames }) => frames));
    for (const path of await this.#strayPictures(neighbours)) pictures.add(path);
    for (const { id, frames } of neighbours.filter(({ id }) => this.#kept.ids.has(id))) {
      for (const path of frames)
        if (pictures.delete(path)) this.#notes.add(`A picture stays, since the kept event ${id} has it too`);
    }
    for (const path of pictures) await this.#parts.files.remove(path);
    return pictures;
  }

  /** Those from its time that belong to no event, such as the first after arming. */
  async #strayPictures(neighbours: readonly Event[]): Promise<string[]> {
    const spans = this.#events.filter(({ kind }) => kind === 'motion').flatMap(spansOf);
    const lastMs = Math.max(...spans.map(({ toMs }) => toMs));
    // The log does not say yet which pictures an open event has.
    if (neighbours.some(({ start, end }) => end === null && Date.parse(start) <= lastMs)) return [];
    const [stretches, theirs] = [withMargins(spans), new Set(neighbours.flatMap(({ frames }) => frames))];
    const strays: string[] = [];
    for (const day of await this.#days(0)) {
      for await (const { name, time } of entriesOf(this.#root, day, '.jpg')) {
        const isOfItsTime = time <= lastMs && touches(stretches, time);
        if (isOfItsTime && !theirs.has(mediaPath(name)) && !this.#kept.holds(name, time)) strays.push(mediaPath(name));
      }
    }
    return strays;
  }

  /** Neither says what it shows, so each goes unless enough events began between this one and its writing. */
  async #removePngs(): Promise<void> {
    const { id } = this.#deletion;
    const starts: number[] = [];
    for (const day of (await listDays(this.#root)).filter((each) => each >= dayOf(id))) {
      if (starts.length >= PNGS['diff.png']) break;
      const { events } = await readDay(this.#root, day, { state: undefined });
      for (const { summary, startMs } of events)
        if (summary.kind === 'motion' && summary.id !== id && startMs > timeOf(`${id}.jpg`)) starts.push(startMs);
    }
    for (const [name, needed] of Object.entries(PNGS)) {
      const writtenMs = (await lstat(join(this.#root, name)).catch(ifMissing))?.mtimeMs ?? 0;
      if (starts.filter((startMs) => startMs <= writtenMs).length < needed) await this.#parts.files.remove(name);
    }
  }

  async #isStillWritten(ownClips: readonly string[], neighbours: readonly Event[]): Promise<boolean> {
    const { videos, memoryMs } = this.#parts;
    const nowMs = clock.wallMs();
    if (memoryMs > 0 && touches(this.#stretches, nowMs - memoryMs, nowMs)) return true;
    const showing = [...ownClips, ...(await this.#segments()).map(({ path }) => path)];
    for (const path of await this.#videosOf(neighbours)) if (await this.#overlap(path)) showing.push(path);
    return showing.some((path) => videos.inProgress.has(finished(path)));
  }

  async #segments(): Promise<Segment[]> {
    const secondsOf = async (path: string) => (await videoTimes(this.#root, path))?.seconds;
    const segments = new Map<string, Segment>();
    for (const stretch of this.#stretches) {
      for await (const segment of segmentsIn(this.#root, stretch, secondsOf)) segments.set(segment.path, segment);
    }
    return [...segments.values()];
  }

  async #cutRecording(): Promise<void> {
    const cut = { spans: this.#stretches, spared: this.#kept.recording };
    for (const segment of await this.#segments()) {
      if (await cutSegment(this.#parts.files, segment, cut))
        this.#notes.add('Some of its stretch of the recording stays, since a kept event needs it');
    }
  }

  /** Set if a clip overlaps the event. One of an older release states no time, and may lie anywhere near its name. */
  async #overlap(path: string): Promise<(TimeRange & { startMs: number | undefined }) | undefined> {
    const times = await videoTimes(this.#root, path);
    if (!times) return undefined;
    const fromMs = times.startMs ?? timeOf(nameOf(path));
    const spans = times.startMs === undefined ? this.#stretches : this.#spans;
    const toMs = fromMs + 1000 * times.seconds;
    return touches(spans, fromMs, toMs) ? { startMs: times.startMs, fromMs, toMs } : undefined;
  }

  async #trimClipOf(neighbour: Event): Promise<void> {
    const isKept = this.#kept.ids.has(neighbour.id);
    const cut = { spans: this.#spans, spared: spansOf(neighbour) };
    for (const path of await this.#videosOf([neighbour])) {
      const overlap = await this.#overlap(path);
      if (!overlap) continue;
      // A piece may show nothing of its own event.
      if (!isKept && pieceOf(path) && !touches(cut.spared, overlap.fromMs, overlap.toMs))
        await this.#parts.files.remove(path);
      else if (
        isKept ||
        overlap.startMs === undefined ||
        (await trimClip(this.#parts.files, path, overlap.startMs, cut))
      )
        this.#notes.add(
          `The clip of the ${isKept ? 'kept ' : ''}event ${neighbour.id} overlaps it, and may show some seconds of it`,
        );
    }
  }

  async #cutTimelapses(): Promise<void> {
    const { files, videos } = this.#parts;
    const own = await this.#days(0);
    for (const day of await this.#days(1)) {
      if ((await cutTimelapse(files, day, this.#stretches, videos.run)) && own.includes(day)) {
        const path = join(this.#root, timelapsePath(day));
        this.#notes.add(
          `An older version made ${path} without the times of its frames, so it may show the event; remove it by hand`,
        );
      }
    }
  }

  /** The day folders that it lies in, and so many before and after, which may be named in another time zone. */
  async #days(more: number): Promise<string[]> {
    const dayAt = (ms: number, by: number): string => addDays(dayOf(localTime(ms)), by);
    const isNear = (day: string): boolean =>
      day === dayOf(this.#deletion.id) ||
      this.#spans.some(({ fromMs, toMs }) => dayAt(fromMs, -more) <= day && day <= dayAt(toMs, more));
    return (await listDays(this.#root)).filter(isNear);
  }

  /** The notice comes first, so that the event is never gone without one. */
  async #updateLog(pictures: ReadonlySet<string>): Promise<void> {
    const { id, by, timeMs } = this.#deletion;
    const { log, inProgress } = this.#parts;
    const time = localTime(timeMs || clock.wallMs());
    let isNoted = false;
    // An earlier try may have left its notice waiting for the disk.
    await log.flush();
    await readLines(this.#root, dayOf(time), (line) => {
      isNoted = line.includes(`"kind":"deleted","time":"${time}","id":"${id}"`);
      return !isNoted;
    });
    if (!isNoted)
      log.add({ type: 'notice', kind: 'deleted', time, id, by, message: `Event ${id} was deleted by ${by}` });
    await log.flush();
    const days = await this.#days(1);
    await inProgress.forget(days, {
      file: (path) => pictures.has(path),
      event: (record) => record.id === id,
      notice: () => false,
    });
    const copy = await copiedDay(this.#root, dayOf(id));
    await copy?.forget((event) => event.id === id);
    await this.#parts.files.sync([...days.map(logPath), ...(copy ? [linesPath(id, 'motion')] : [])]);
    // This fails for a folder that is not empty, which is what we want.
    for (const day of days) await rmdir(join(this.#root, dayPath(day))).catch(() => {});
  }
}
