// Reads the event log. Any process may, while the watcher writes.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing } from '../../base/fault.ts';
import { parseJson } from '../../base/json.ts';
import { addDays, dayOf, localTime } from '../../base/time.ts';
import { listDays, sizeOf } from '../listing.ts';
import { clipPath, logPath, PART_SECONDS } from '../names.ts';
import { bestPicture, findingsOf } from './findings.ts';
import {
  type EndRecord,
  type EventKind,
  type Findings,
  type LogRecord,
  openMotion,
  parseLog,
  STATE,
  STATE_FILE,
  type StartRecord,
} from './format.ts';

/** Seconds for which a clip may run on after its event's last picture. */
const AFTER_THE_END = 10;
/** A week's worth. An event that seems longer has seen the clock step. */
const MOST_PARTS = 1000;

/** An event's two lines as one. Paths are relative to the output folder. */
export interface Event extends Readonly<Findings> {
  readonly id: string;
  readonly kind: EventKind;
  readonly start: string;
  /** Null while it lasts. */
  readonly end: string | null;
  readonly peak: number;
  readonly best: string | null;
  readonly frames: readonly string[];
  readonly clip: string | null;
  /** All its clips, where it was long enough to be cut into several. */
  readonly parts?: readonly string[];
  /** Cut short by an unplug, a stop or a crash. */
  readonly interrupted: boolean;
}

export async function readRecords(root: string, day: string): Promise<LogRecord[]> {
  return parseLog(await readFile(join(root, logPath(day)), 'utf8').catch(ifMissing));
}

/** What has been found so far in an event that has only its start line, and the best picture by that. */
async function progressOf(root: string, start: StartRecord): Promise<Findings & Pick<Event, 'best'>> {
  const text = (start.objects ?? start.zones) && (await readFile(join(root, STATE_FILE), 'utf8').catch(ifMissing));
  const open = openMotion(parseJson(STATE, text));
  const findings = findingsOf(open?.seq === start.seq ? open : start);
  return { best: bestPicture(findings) ?? start.picture ?? null, ...findings };
}

/** The events that started on a day, in the order in which they did. */
export async function readEvents(root: string, day: string): Promise<Event[]> {
  return eventsOf(root, await readRecords(root, day));
}

/** The same, from lines that have been read already. */
export function eventsOf(root: string, records: readonly LogRecord[]): Promise<Event[]> {
  const latest = new Map<string, StartRecord | EndRecord>();
  for (const record of records) {
    if (record.type !== 'notice') latest.set(`${record.kind} ${record.id}`, record);
  }
  return Promise.all([...latest.values()].map((record) => toEvent(root, record)));
}

/** The events that were going on at or after `since`, oldest first. */
export async function* eventsSince(root: string, since: number | undefined): AsyncGenerator<Event> {
  // An event is logged under the day on which it started.
  const firstDay = since === undefined || since < 0 ? '' : addDays(dayOf(localTime(since)), -1);
  for (const day of await listDays(root)) {
    if (day < firstDay) continue;
    for (const event of await readEvents(root, day)) {
      if (since === undefined || event.end === null || Date.parse(event.end) >= since) yield event;
    }
  }
}

async function toEvent(root: string, record: StartRecord | EndRecord): Promise<Event> {
  const { id, kind, start } = record;
  if (record.type === 'start') {
    const { score, picture = null } = record;
    const frames = picture ? [picture] : [];
    const { best, ...findings } = await progressOf(root, record);
    return { id, kind, start, end: null, peak: score, best, frames, clip: null, interrupted: false, ...findings };
  }
  const { end, peak, best = null, frames, interrupted } = record;
  const parts = await clipsOf(root, record);
  return {
    id,
    kind,
    start,
    end,
    peak,
    best,
    frames,
    clip: parts[0] ?? null,
    ...(parts[1] && { parts }),
    interrupted,
    ...findingsOf(record),
  };
}

async function clipsOf(root: string, { id, kind, start, end }: EndRecord): Promise<string[]> {
  const seconds = kind === 'motion' ? (Date.parse(end) - Date.parse(start)) / 1000 + AFTER_THE_END : 0;
  const found: string[] = [];
  for (let part = 0; part <= Math.min(MOST_PARTS, Math.max(0, seconds / PART_SECONDS)); part++) {
    if ((await sizeOf(root, clipPath(id, part))) > 0) found.push(clipPath(id, part));
  }
  return found;
}
