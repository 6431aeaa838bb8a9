// A day's log as its page shows it.
import { withoutPaths } from '../capture/url.ts';
import type { ArmingRecord, DeletionRecord, EventSummary, NoticeRecord, StoreReader } from '../store/reader.ts';
import { type Pause, pausesOn } from './pauses.ts';

export interface Day {
  readonly day: string;
  readonly events: readonly EventSummary[];
  readonly notices: readonly Pick<NoticeRecord | ArmingRecord | DeletionRecord, 'kind' | 'time' | 'message'>[];
  /** Absent without any. */
  readonly pauses?: readonly Pause[];
  /** Its path, where there is one. */
  readonly timelapse?: string;
}

/** Undefined if `day` is not a date. */
export async function readDay(store: StoreReader, day: string): Promise<Day | undefined> {
  const stored = await store.day(day);
  if (!stored) return undefined;
  const { events, timelapse } = stored;
  const notices = stored.notices.map(({ kind, time, message }) => ({ kind, time, message: withoutPaths(message) }));
  const changes = stored.notices.filter((notice) => 'origin' in notice);
  return { day, events, notices, ...(changes.length > 0 && { pauses: pausesOn(day, changes) }), timelapse };
}
