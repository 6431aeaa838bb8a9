// What a schedule says at a moment. It goes by the clock on the wall, so summer time needs no rule of its own.
import { MINUTE_MS } from '../../base/time.ts';
import { DAY_MINUTES, type Schedule } from '../../settings/schedule.ts';

const WEEK_MINUTES = 7 * DAY_MINUTES;
/** Clocks are put forward and back on a quarter of an hour. */
const MAX_HOP_MINUTES = 15;
/** Two weeks, since summer time can swallow one week's only change. */
const HORIZON_MS = (2 * WEEK_MINUTES + DAY_MINUTES) * MINUTE_MS;

const inWeek = (minutes: number): number => ((minutes % WEEK_MINUTES) + WEEK_MINUTES) % WEEK_MINUTES;

function minuteOfWeek(wallMs: number): number {
  const date = new Date(wallMs);
  return inWeek((date.getDay() - 1) * DAY_MINUTES + 60 * date.getHours() + date.getMinutes());
}

/** Without a schedule, always. */
export function isScheduled(schedule: Schedule, wallMs: number): boolean {
  const minute = minuteOfWeek(wallMs);
  return schedule.length === 0 || schedule.some(({ start, length }) => inWeek(minute - start) < length);
}

/** The first moment after `wallMs` at which it says otherwise, or Infinity. */
export function nextChange(schedule: Schedule, wallMs: number): number {
  const armed = isScheduled(schedule, wallMs);
  const edges = schedule.flatMap(({ start, length }) => [start, start + length]);
  for (let at = Math.floor(wallMs / MINUTE_MS) * MINUTE_MS; edges.length > 0 && at < wallMs + HORIZON_MS; ) {
    const minute = minuteOfWeek(at);
    const toEdges = edges.map((edge) => inWeek(edge - minute) || WEEK_MINUTES);
    at += MINUTE_MS * Math.min(MAX_HOP_MINUTES - (minute % MAX_HOP_MINUTES), ...toEdges);
    if (isScheduled(schedule, at) !== armed) return at;
  }
  return Infinity;
}
