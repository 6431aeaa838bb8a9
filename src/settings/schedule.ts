// Reads `schedule`: entries such as "Mon-Fri 08:00-18:00", "22:00-06:00" and "Sat,Sun".
import * as v from 'valibot';
import type { Value } from './values.ts';

export const DAY_MINUTES = 1440;
const DAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'];
const ENTRY = /^([a-z][a-z,\s-]*?)?\s*(?:(\d\d?):([0-5]\d)-(\d\d?):([0-5]\d))?$/;
const EXPECTED = 'must hold days, hours or both, such as "Mon-Fri 08:00-18:00", "22:00-06:00" or "Sat,Sun"';

/** In minutes on the local clock. `start` counts from Monday 00:00, and the end may lie in the next week. */
interface Span {
  readonly start: number;
  readonly length: number;
}
export type Schedule = readonly Span[];

export const schedule: Value<Schedule> = v.pipe(
  v.unknown(),
  v.rawTransform(({ dataset: { value }, addIssue }) =>
    [value].flat().flatMap((entry) => {
      const spans = typeof entry === 'string' ? spansOf(entry) : undefined;
      if (!spans) addIssue({ message: `${EXPECTED}, not ${JSON.stringify(entry)}` });
      return spans ?? [];
    }),
  ),
);

/** Hours that pass midnight belong to the day on which they begin. */
function spansOf(entry: string): Span[] | undefined {
  const plain = entry.toLowerCase().replace(/\s*(-|–|\.\.)\s*/g, '-');
  const [whole, names = 'mon-sun', ...digits] = ENTRY.exec(plain.trim()) ?? [];
  const [h1 = 0, m1 = 0, h2 = 0, m2 = 0] = digits.map((part) => Number(part ?? 0));
  const [from, to] = [60 * h1 + m1, 60 * h2 + m2];
  const days = names.match(/[^\s,]+/g)?.flatMap(daysIn) ?? [];
  if (!whole || from >= DAY_MINUTES || to > DAY_MINUTES || days.includes(-1)) return undefined;
  return days.map((day) => ({ start: day * DAY_MINUTES + from, length: to - from + (to > from ? 0 : DAY_MINUTES) }));
}

/** Monday is 0, and -1 is no day. */
function daysIn(range: string): number[] {
  const ends = range.split('-').map((name) => DAYS.findIndex((day) => name.length > 1 && day.startsWith(name)));
  const [first = -1, last = first] = ends;
  if (ends.length > 2 || ends.includes(-1)) return [-1];
  return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, i) => (first + i) % 7);
}

/** Entries that give this schedule, one for each span of hours, such as "Mon,Tue 08:00-18:00". */
export function writtenSchedule(spans: Schedule): string[] {
  const time = (minutes: number): string =>
    [Math.floor(minutes / 60) % 24, minutes % 60].map((part) => `${part}`.padStart(2, '0')).join(':');
  const daysByHours = new Map<string, Set<number>>();
  for (const { start, length } of spans) {
    const hours = `${time(start)}-${time(start + length)}`;
    daysByHours.set(hours, (daysByHours.get(hours) ?? new Set<number>()).add(Math.floor(start / DAY_MINUTES)));
  }
  const names = DAYS.map((day) => day.charAt(0).toUpperCase() + day.slice(1, 3));
  return [...daysByHours].map(([hours, days]) => `${names.filter((_, day) => days.has(day)).join()} ${hours}`);
}
