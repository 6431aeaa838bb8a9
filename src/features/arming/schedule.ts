// What a schedule says at a moment. It goes by the clock on the wall, so summer time needs no rule of its own.
import { DAY_MINUTES, type Schedule } from '../../settings/schedule.ts';

const MINUTE = 60_000;
const WEEK_MINUTES = 7 * DAY_MINUTES;
/** Clocks are put forward and back on a quarter of an hour. */
const LONGEST_HOP = 15;
/** Two weeks, since summer time can swallow one week's only change. */
const HORIZON = (2 * WEEK_MINUTES + DAY_MINUTES) * MINUTE;

const inWeek = (minutes: number): number => ((minutes % WEEK_MINUTES) + WEEK_MINUTES) % WEEK_MINUTES;

function minuteOfWeek(time: number): number {
  const date = new Date(time);
  return inWeek((date.getDay() - 1) * DAY_MINUTES + 60 * date.getHours() + date.getMinutes());
}

/** Without a schedule, always. */
export function isScheduled(schedule: Schedule, time: number): boolean {
  const minute = minuteOfWeek(time);
  return schedule.length === 0 || schedule.some(({ start, length }) => inWeek(minute - start) < length);
}

/** The first moment after `time` at which it says otherwise, or Infinity. */
export function nextChange(schedule: Schedule, time: number): number {
  const armed = isScheduled(schedule, time);
  const edges = schedule.flatMap(({ start, length }) => [start, start + length]);
  for (let at = Math.floor(time / MINUTE) * MINUTE; edges.length > 0 && at < time + HORIZON; ) {
    const minute = minuteOfWeek(at);
    const toEdges = edges.map((edge) => inWeek(edge - minute) || WEEK_MINUTES);
    at += MINUTE * Math.min(LONGEST_HOP - (minute % LONGEST_HOP), ...toEdges);
    if (isScheduled(schedule, at) !== armed) return at;
  }
  return Infinity;
}
