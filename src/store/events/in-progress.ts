// The events that are going on, and the pictures that belong to them.

import { localTime } from '../../base/time.ts';
import type { Box } from '../../image/pixels.ts';
import { clipPath, nameOf, stampOf, timeOf } from '../names.ts';
import { bestPicture, remaining, withZones } from './findings.ts';
import type { EndRecord, EventKind, Findings, LogRecord } from './format.ts';
import { departed, type VisitorReport, visitorFindings } from './visitors.ts';
import type { EventLog } from './write-log.ts';

/** A frame's part in an event. It has no path if it could not be saved. */
export interface EventFrame {
  readonly wallMs: number;
  readonly score: number;
  readonly box?: Box;
  readonly zones?: readonly string[];
  readonly appeal?: number;
  readonly path?: string;
}

type SavedFrame = EventFrame & { readonly path: string };

interface EventInProgress {
  readonly id: string;
  readonly start: string;
  peak: number;
  frames: SavedFrame[];
  findings: Findings;
  visitors: readonly VisitorReport[];
  /** The paths of larger pictures, by the time of their frames. */
  readonly larger: Map<number, string>;
  hasClip?: () => boolean;
}

/** What only the writer knows of the motion event that is going on: its best picture so far, and its latest frames. */
export interface Progress {
  readonly id: string;
  readonly best?: string;
  readonly frames: readonly string[];
}
const LATEST = 100;

/** What retention or the owner has deleted. */
export interface Gone {
  file(path: string): boolean;
  /** Whether an event's lines go. */
  event(record: EndRecord): boolean;
  notice(time: string): boolean;
}

const isSaved = (frame: EventFrame): frame is SavedFrame => frame.path !== undefined;
const rounded = (value: number, places: number): number => Number(value.toFixed(places));

export class EventsInProgress {
  readonly #log: EventLog;
  readonly #open = new Map<EventKind, EventInProgress>();
  readonly #namesVisitors: boolean;

  constructor(log: EventLog, namesVisitors = false) {
    this.#log = log;
    this.#namesVisitors = namesVisitors;
  }

  get progress(): Progress | undefined {
    const event = this.#open.get('motion');
    return event && { id: event.id, best: bestOf(event), frames: event.frames.slice(-LATEST).map(({ path }) => path) };
  }

  /** Returns the event's id. */
  begin(kind: EventKind, cause: EventFrame, before: readonly EventFrame[]): string {
    this.end(kind, cause.wallMs, false);
    const { path, wallMs, score, box, zones } = cause;
    // A picture's name is unique, even where the clock has repeated itself.
    const id = stampOf(path ? timeOf(nameOf(path)) : wallMs);
    const start = localTime(wallMs);
    const frames = [...before, cause].filter(isSaved);
    const known = {
      ...(this.#namesVisitors && { objects: [], visitors: [] }),
      ...(zones && withZones({}, zones, start, path)),
    };
    const findings = kind === 'motion' ? known : {};
    this.#open.set(kind, { id, start, peak: score, frames, findings, visitors: [], larger: new Map() });
    const from = before[0]?.wallMs ?? wallMs;
    this.#log.add({
      type: 'start',
      id,
      kind,
      start,
      score: rounded(score, 1),
      box: box && roundedBox(box),
      picture: path,
      ...findings,
      from,
    });
    return id;
  }

  /** Adds a frame to the motion event, if there is one. Says whether the log has news of it. */
  add(frame: EventFrame): boolean {
    const { path, score, wallMs, zones } = frame;
    const event = this.#open.get('motion');
    if (!event) return false;
    event.peak = Math.max(event.peak, score);
    if (isSaved(frame)) event.frames.push(frame);
    if (!zones?.some((zone) => !event.findings.zones?.includes(zone))) return false;
    this.#found(withZones(event.findings, zones, localTime(wallMs), path));
    return true;
  }

  /** Ends the motion event at `endMs`, and starts another at `first`. Frames between are its lead-in. Returns its id. */
  split(endMs: number, first: EventFrame): string | undefined {
    const event = this.#open.get('motion');
    if (!event) return undefined;
    const index = event.frames.findLastIndex(({ wallMs }) => wallMs < first.wallMs) + 1;
    const [cause = first, ...later] = event.frames.splice(index);
    const leadIn = event.frames.splice(event.frames.findLastIndex(({ wallMs }) => wallMs <= endMs) + 1 || index);
    if (event.frames.length > 0) event.peak = event.frames.reduce((peak, { score }) => Math.max(peak, score), 0);
    const entered = event.findings.entered?.filter(({ time }) => Date.parse(time) < first.wallMs);
    if (entered) event.findings = { ...event.findings, entered, zones: entered.map(({ zone }) => zone) };
    this.setVisitors(event.visitors);
    this.end('motion', endMs, false);
    const id = this.begin('motion', { ...cause, zones: cause.zones ?? (entered && []) }, leadIn);
    for (const frame of later) this.add(frame);
    return id;
  }

  setVisitors(visitors: readonly VisitorReport[]): void {
    const event = this.#open.get('motion');
    if (!event || !this.#namesVisitors) return;
    event.visitors = visitors;
    // A quiet frame is not saved, but it looks like the last that was.
    const pictureAt = (wallMs: number): string | undefined =>
      event.larger.get(wallMs) ?? (event.frames.findLast((frame) => frame.wallMs <= wallMs) ?? event.frames[0])?.path;
    let findings = { ...event.findings, ...visitorFindings(visitors, pictureAt) };
    for (const { zone, time, picture } of findings.zones
      ? (findings.visitors ?? []).flatMap(({ zones }) => zones)
      : []) {
      findings = { ...findings, ...withZones(findings, [zone], time, picture) };
    }
    this.#found(findings);
  }

  /** Whether this time lies in the motion event. */
  covers(wallMs: number): boolean {
    return wallMs >= Date.parse(this.#open.get('motion')?.start ?? '');
  }

  addLarger(wallMs: number, path: string): void {
    const event = this.#open.get('motion');
    if (!event) return;
    event.larger.set(wallMs, path);
    event.frames.splice(event.frames.findLastIndex((frame) => frame.wallMs <= wallMs) + 1, 0, {
      wallMs,
      score: 0,
      path,
    });
    this.setVisitors(event.visitors);
  }

  markUnchecked(): void {
    this.#found({ unchecked: true });
  }

  /** Motion and a blinding that begin on one frame share their id, and so their clip. */
  expectClip(id: string, expected: () => boolean): void {
    for (const event of this.#open.values()) if (event.id === id) event.hasClip = expected;
  }

  /** Only news is written, to spare the disk. */
  #found(news: Findings): void {
    const event = this.#open.get('motion');
    const findings = { ...event?.findings, ...news };
    if (!event || JSON.stringify(findings) === JSON.stringify(event.findings)) return;
    event.findings = findings;
    this.#log.add({ type: 'progress', findings });
  }

  end(kind: EventKind, wallMs: number, interrupted: boolean): void {
    const event = this.#open.get(kind);
    if (!event) return;
    this.#open.delete(kind);
    const { id, start, peak } = event;
    const findings = departed(event.findings);
    const frames = event.frames.map(({ path }) => path);
    const best = bestOf(event);
    // The clock may have been set back in the meantime.
    const end = localTime(Math.max(wallMs, Date.parse(start)));
    const clip = event.hasClip?.() ? clipPath(id) : undefined;
    this.#log.add({
      type: 'end',
      id,
      kind,
      start,
      end,
      peak: rounded(peak, 1),
      best,
      frames,
      interrupted,
      clip,
      ...findings,
    });
  }

  /** Brings the open events, and the logs of these days, into step with what has been deleted. */
  async forget(days: Iterable<string>, gone: Gone): Promise<void> {
    const remains = (path: string): boolean => !gone.file(path);
    for (const event of this.#open.values()) {
      event.frames = event.frames.filter(({ path }) => remains(path));
      for (const [wallMs, path] of event.larger) if (!remains(path)) event.larger.delete(wallMs);
      event.findings = remaining(event.findings, remains);
    }
    for (const day of days) await this.#log.rewrite(day, (records) => trimmed(records, gone, remains));
  }
}

function bestOf({ findings, frames }: EventInProgress): string | undefined {
  return (
    bestPicture(findings) ?? frames.toSorted((a, b) => (b.appeal ?? 0) - (a.appeal ?? 0) || b.score - a.score)[0]?.path
  );
}

function roundedBox({ x, y, width, height }: Box): Box {
  return { x: rounded(x, 4), y: rounded(y, 4), width: rounded(width, 4), height: rounded(height, 4) };
}

/** An event that stays lists the pictures that remain. */
function trimmed(records: LogRecord[], gone: Gone, remains: (path: string) => boolean): (LogRecord | undefined)[] {
  const over = new Set(records.flatMap((record) => (record.type === 'end' && gone.event(record) ? record.id : [])));
  return records.map((record) => {
    if (record.type === 'notice') return gone.notice(record.time) ? undefined : record;
    if (over.has(record.id)) return undefined;
    if (record.type === 'start')
      return record.picture && !remains(record.picture) ? { ...record, picture: undefined } : record;
    const frames = record.frames.filter(remains);
    const findings = remaining(record, remains);
    const best = record.best && remains(record.best) ? record.best : (bestPicture(findings) ?? frames[0]);
    return { ...record, frames, best, ...findings };
  });
}
