// Joins the start and end lines of a day's log into events.
import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing } from '../../base/fault.ts';
import { DAY_MS } from '../../base/time.ts';
import { copiedDay } from '../copy/day.ts';
import { bestPicture, findingsOf } from '../events/findings.ts';
import {
  type ArmingRecord,
  type DeletionRecord,
  type EventKind,
  type Findings,
  type LogState,
  type NoticeRecord,
  openMotion,
  parseRecord,
  type StartRecord,
} from '../events/format.ts';
import { type BriefRecord, parseBrief, readLines, readLinesBackwards } from '../events/read-log.ts';
import { logPath } from '../names.ts';
import type { ClipIndex } from './clip-index.ts';

/** How much of the end of an old log is searched for an open event, in a folder that has lost its state file. */
const TAIL_CHARACTERS = 16_384;
/** Where a visitor walked, which can be most of an end line. */
const VISITOR_PATH = /"path":\[\[[^"{}]*\]\]/g;

/** An event without its lists of files, or its visitors' `path` once it is over. Paths are relative to the output folder. */
export interface EventSummary extends Readonly<Findings> {
  readonly id: string;
  readonly kind: EventKind;
  readonly start: string;
  /** Null while it lasts. */
  readonly end: string | null;
  readonly peak: number;
  readonly best: string | null;
  readonly frameCount: number;
  /** Cut short by an unplug, a stop or a crash. */
  readonly interrupted: boolean;
  /** Motion that raised no alarm. */
  readonly muted?: true;
  /** No limit deletes it. */
  readonly kept?: true;
}

export interface Event extends Omit<EventSummary, 'frameCount'> {
  readonly frames: readonly string[];
  readonly clip: string | null;
  /** All the parts of its clip, where there are several. */
  readonly parts?: readonly string[];
}

/** An event as read from the log. `line` is its latest line, from which `withFiles` takes the frames. */
export interface LoggedEvent {
  readonly summary: EventSummary;
  readonly startMs: number;
  readonly line?: string;
}

export interface DayLog {
  /** In the order in which they started. */
  readonly events: LoggedEvent[];
  readonly notices: (NoticeRecord | ArmingRecord | DeletionRecord)[];
}

export interface DayOptions {
  readonly state: LogState | undefined;
  /** Lines can be megabytes long, so they are kept only for `withFiles`. */
  readonly keepLines?: boolean;
  /** Only the lines that hold this id. */
  readonly containing?: string;
}

/** With the events that came from a copy, unless the log has them too. */
export async function readDay(root: string, day: string, options: DayOptions): Promise<DayLog> {
  const { state, keepLines, containing = '' } = options;
  const open = openMotion(state);
  const events = new Map<string, LoggedEvent>();
  const notices: DayLog['notices'] = [];
  const add = (line: string): boolean => {
    const record = line.includes(containing) ? parseBrief(withoutVisitorPaths(line)) : undefined;
    if (record?.type === 'notice') notices.push(record);
    else if (record) {
      const [summary, startMs] = [summaryOf(record, open), Date.parse(record.start)];
      events.set(record.kind + record.id, { summary, startMs, line: keepLines ? line : undefined });
    }
    return true;
  };
  const [copy] = await Promise.all([copiedDay(root, day), readLines(root, day, add)]);
  if (!copy) return { events: [...events.values()], notices };
  for (const record of await copy.events(containing))
    if (!events.has(record.kind + record.id)) add(JSON.stringify(record));
  return { events: [...events.values()].sort((a, b) => a.startMs - b.startMs), notices };
}

const withoutVisitorPaths = (line: string): string =>
  line.includes('"type":"end"') ? line.replace(VISITOR_PATH, '"path":[]') : line;

/** `open` is the motion event that is going on, with what has been found in it since its start line. */
function summaryOf(record: Exclude<BriefRecord, { type: 'notice' }>, open: StartRecord | undefined): EventSummary {
  const { id, kind, start } = record;
  const muted = record.muted && { muted: record.muted };
  if (record.type === 'end') {
    const { end, peak, best = null, frameCount, interrupted } = record;
    return { id, kind, start, end, peak, best, frameCount, interrupted, ...muted, ...findingsOf(record) };
  }
  const { score: peak, picture } = record;
  const findings = findingsOf(open?.seq === record.seq ? open : record);
  const [best, frameCount] = [bestPicture(findings) ?? picture ?? null, picture ? 1 : 0];
  return { id, kind, start, end: null, peak, best, frameCount, interrupted: false, ...muted, ...findings };
}

/** Adds an event's frames, each path checked, where its visitors walked, and the clips that are on the disk. */
export async function withFiles(index: ClipIndex | undefined, { summary, line = '' }: LoggedEvent): Promise<Event> {
  const { id, kind, start, end, peak, best, interrupted, muted, kept } = summary;
  const record = parseRecord(line);
  const first = record?.type === 'start' && record.picture ? [record.picture] : [];
  const frames = record?.type === 'end' ? record.frames : first;
  const parts = (await index?.partsOf(summary)) ?? [];
  const clips = { clip: parts[0] ?? null, ...(parts[1] && { parts }) };
  const findings = findingsOf(record?.type === 'end' ? record : summary);
  const marks = { ...(muted && { muted }), ...(kept && { kept }) };
  return { id, kind, start, end, peak, best, frames, ...clips, interrupted, ...marks, ...findings };
}

/**
 * Whether a day that was over before `fromMs` has an event that went on until then. Only the end of its log is read:
 * such an event is either open in the state, or its end line was added after `fromMs`, which a seq is never behind.
 * A log that was last written well before then is not opened. The margin is for FAT, whose times are local.
 */
export async function lastsUntil(root: string, day: string, fromMs: number, state?: LogState): Promise<boolean> {
  let found = state?.open.some(({ record }) => record.start.startsWith(day)) ?? false;
  if (found) return true;
  const [log, copy] = await Promise.all([lstat(join(root, logPath(day))).catch(ifMissing), copiedDay(root, day)]);
  if (await copy?.lastsUntil(fromMs)) return true;
  const writtenMs = log?.mtimeMs ?? -Infinity;
  if (state && writtenMs < fromMs - DAY_MS) return false;
  let unread = state ? 0 : TAIL_CHARACTERS;
  const ended = new Set<EventKind>();
  await readLinesBackwards(root, day, (line) => {
    const record = parseBrief(line);
    if (record?.type === 'end') {
      found ||= Date.parse(record.end) >= fromMs;
      ended.add(record.kind);
    }
    if (record?.type === 'start' && !state) found ||= !ended.has(record.kind);
    unread -= line.length;
    return !found && (!record || record.seq >= fromMs || unread > 0);
  });
  return found;
}
