// A day's log boiled down to what its page shows.
import { withoutPaths } from '../capture/url.ts';
import { type Pause, pausesOn } from '../features/arming/pauses.ts';
import { bestPicture, findingsOf } from '../store/events/findings.ts';
import { type ArmingRecord, type NoticeRecord, parseRecord, type StartRecord } from '../store/events/format.ts';
import type { Event } from '../store/events/read-log.ts';

export type Summary = Omit<Event, 'frames' | 'clip' | 'parts'> & { readonly frameCount: number };
type Notice = Pick<NoticeRecord | ArmingRecord, 'kind' | 'time' | 'message'>;

export interface Day {
  readonly day: string;
  readonly events: readonly Summary[];
  readonly notices: readonly Notice[];
  /** Absent without any. */
  readonly pauses?: readonly Pause[];
  /** Its path, where there is one. */
  readonly timelapse?: string;
}

/** The paths on an end line. They are counted and cut out, since checking each would be most of a busy day's cost. */
const FRAME_LIST = /("frames":\[)([^\]]*)/;

/** `open` is the motion event that is going on, as far as it has got. */
export function summarise(day: string, lines: readonly string[], open?: StartRecord): Day {
  const events = new Map<string, Summary>();
  const notices: Notice[] = [];
  const changes: ArmingRecord[] = [];
  for (const line of lines) {
    const record = parseRecord(line.replace(FRAME_LIST, '$1'));
    if (record && 'origin' in record) changes.push(record);
    if (record?.type === 'notice') {
      notices.push({ kind: record.kind, time: record.time, message: withoutPaths(record.message) });
    }
    if (record?.type === 'start') {
      const { id, kind, start, score: peak, picture } = record;
      const findings = findingsOf(open?.seq === record.seq ? open : record);
      const [best, frameCount] = [bestPicture(findings) ?? picture ?? null, picture ? 1 : 0];
      events.set(kind + id, { id, kind, start, end: null, peak, best, frameCount, interrupted: false, ...findings });
    }
    if (record?.type === 'end') {
      const { id, kind, start, end, peak, best = null, interrupted } = record;
      const paths = FRAME_LIST.exec(line)?.[2];
      const frameCount = paths ? paths.split(',').length : 0;
      events.set(kind + id, { id, kind, start, end, peak, best, frameCount, interrupted, ...findingsOf(record) });
    }
  }
  return { day, events: [...events.values()], notices, ...(changes.length > 0 && { pauses: pausesOn(day, changes) }) };
}
