// The state as people read it.
import { clock } from '../../base/clock.ts';
import { timeOfDay } from '../../base/time.ts';
import type { Arming } from '../status.ts';

const DAY_MS = 86_400_000;
const WEEKDAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];

/** "Disarmed until 18:00", "Muted until Tue 06:00", or just the word. The day is as seen from `now`. */
export function untilWhen(word: string, until: string | null | undefined, now = clock.wallMs()): string {
  if (!until) return word;
  const date = new Date(until);
  const isToday = date.toDateString() === new Date(now).toDateString();
  const day = date.getTime() - now < 6 * DAY_MS ? WEEKDAYS[date.getDay()] : until.slice(0, 10);
  return `${word} until ${isToday ? '' : `${day} `}${timeOfDay(date.getTime()).slice(0, 5)}`;
}

/** Nothing for a camera that is armed for good and not muted. */
export function armingWords({ armed, armedChangesAt, muted, mutedChangesAt }: Partial<Arming>): string[] {
  return [
    ...(armed === false || armedChangesAt ? [untilWhen(armed ? 'Armed' : 'Disarmed', armedChangesAt)] : []),
    ...(muted || mutedChangesAt ? [untilWhen(muted ? 'Muted' : 'Unmuted', mutedChangesAt)] : []),
  ];
}
