// The events that are going on, and the pictures that belong to them.

import { localTime } from '../../base/time.ts';
import type { Box } from '../../image/pixels.ts';
import { clipPath, nameOf, stampOf, timeOf } from '../names.ts';
import { bestPicture, remaining, withVisitors, withZones } from './findings.ts';
import type { ClearestView, EventKind, Findings, LogRecord } from './format.ts';
import type { EventLog } from './write-log.ts';

/** A frame's part in an event. It has no path if it could not be saved. */
export interface EventFrame {
  readonly wallMs: number;
  readonly score: number;
  readonly box?: Box;
  readonly zones?: readonly string[];
  readonly path?: string;
}

/** A visitor that the model found in one frame. */
export type Sighting = Pick<ClearestView, 'kind' | 'confidence' | 'box'>;

interface EventInProgress {
  readonly id: string;
  readonly start: string;
  peak: number;
  frames: { path: string; score: number; wallMs: number }[];
  findings: Findings;
  hasClip?: () => boolean;
}

/** Whether retention has reached this time. `dated` is any name or time that starts with its day. */
export type Gone = (dated: string, wallMs: number) => boolean;

const rounded = (value: number, places: number): number => Number(value.toFixed(places));

export class EventsInProgress {
  readonly #log: EventLog;
  readonly #open = new Map<EventKind, EventInProgress>();
  readonly #namesVisitors: boolean;

  constructor(log: EventLog, namesVisitors = false) {
    this.#log = log;
    this.#namesVisitors = namesVisitors;
  }

  /** Returns the event's id. */
  begin(kind: EventKind, cause: EventFrame, before: readonly EventFrame[]): string {
    this.end(kind, cause.wallMs, false);
    const { path, wallMs, score, box, zones } = cause;
    // A picture's name is unique, even where the clock has repeated itself.
    const id = stampOf(path ? timeOf(nameOf(path)) : wallMs);
    const start = localTime(wallMs);
    const frames = [...before, cause].flatMap(({ path, score, wallMs }) => (path ? { path, score, wallMs } : []));
    const known = { ...(this.#namesVisitors && { objects: [] }), ...(zones && withZones({}, zones, start, path)) };
    const findings = kind === 'motion' ? known : {};
    this.#open.set(kind, { id, start, peak: score, frames, findings });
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
  add({ path, score, wallMs, zones }: EventFrame): boolean {
    const event = this.#open.get('motion');
    if (!event) return false;
    event.peak = Math.max(event.peak, score);
    if (path) event.frames.push({ path, score, wallMs });
    if (!zones?.some((zone) => !event.findings.zones?.includes(zone))) return false;
    this.#found(withZones(event.findings, zones, localTime(wallMs), path));
    return true;
  }

  addSightings(sightings: readonly Sighting[], wallMs: number): void {
    const event = this.#open.get('motion');
    const picture = event?.frames.findLast((frame) => frame.wallMs === wallMs)?.path;
    const seen = sightings.map(({ kind, confidence, box }) => {
      return { kind, confidence, box, time: localTime(wallMs), picture };
    });
    this.#found({ objects: withVisitors(event?.findings.objects ?? [], seen) });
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
    const { id, start, peak, findings } = event;
    const frames = event.frames.map(({ path }) => path);
    const best = bestPicture(findings) ?? event.frames.toSorted((a, b) => b.score - a.score)[0]?.path;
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

  /** Brings the open events, and the logs of these days, into step with what retention has deleted. */
  async forget(days: Iterable<string>, gone: Gone): Promise<void> {
    const remains = (path: string): boolean => !gone(nameOf(path), timeOf(nameOf(path)));
    for (const event of this.#open.values()) {
      event.frames = event.frames.filter(({ path }) => remains(path));
      event.findings = remaining(event.findings, remains);
    }
    for (const day of days) await this.#log.rewrite(day, (records) => trimmed(records, gone, remains));
  }
}

function roundedBox({ x, y, width, height }: Box): Box {
  return { x: rounded(x, 4), y: rounded(y, 4), width: rounded(width, 4), height: rounded(height, 4) };
}

/** An event goes with its last picture. Until then it lists the ones that remain. */
function trimmed(records: LogRecord[], gone: Gone, remains: (path: string) => boolean): (LogRecord | undefined)[] {
  const over = new Set<string>();
  for (const record of records) {
    if (record.type === 'end' && gone(record.start, Date.parse(record.start)) && !record.frames.some(remains)) {
      over.add(record.id);
    }
  }
  return records.map((record) => {
    if (record.type === 'notice') return gone(record.time, Date.parse(record.time)) ? undefined : record;
    if (over.has(record.id)) return undefined;
    if (record.type === 'start')
      return record.picture && !remains(record.picture) ? { ...record, picture: undefined } : record;
    const frames = record.frames.filter(remains);
    const findings = remaining(record, remains);
    const best = record.best && remains(record.best) ? record.best : (bestPicture(findings) ?? frames[0]);
    return { ...record, frames, best, ...findings };
  });
}
