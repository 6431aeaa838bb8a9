// Times are shown as the camera's clock had them, as in the files' names, wherever the reader is.
import { addDays, dayOf } from '../../base/time.ts';

const WHOLE = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const SMALL = new Intl.NumberFormat('en', { maximumFractionDigits: 1 });

export const figure = (value: number): string => (value < 100 ? SMALL : WHOLE).format(value);
export const several = (count: number, noun: string): string => `${figure(count)} ${noun}${count === 1 ? '' : 's'}`;
export const joined = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' · ');

/** Takes a local time, a stamp or a picture's path. */
export const clock = (time: string): string => /T(\d\d).(\d\d).(\d\d)/.exec(time)?.slice(1).join(':') ?? '';

/** Since midnight, for a time of day such as 14:03 or 14:03:27.5. NaN for any other text. */
export const secondsIn = (timeOfDay: string): number => Date.parse(`1970-01-01T${timeOfDay}Z`) / 1000;

export const clockAt = (seconds: number): string => new Date(1000 * seconds).toISOString().slice(11, 19);

export const isDay = (text: string): boolean => addDays(text, 0) === text;

/** The year is named unless it is that of `today`. */
export function dayName(time: string, style: 'long' | 'short', today: string): string {
  const year = time.slice(0, 4) === today.slice(0, 4) ? undefined : 'numeric';
  const date = new Date(`${dayOf(time)}T12:00`);
  return date.toLocaleDateString('en-GB', { weekday: style, day: 'numeric', month: style, year });
}

export function dayTitle(day: string, today: string): string {
  return { [today]: 'Today', [addDays(today, -1)]: 'Yesterday' }[day] ?? dayName(day, 'long', today);
}

export function duration(exactSeconds: number): string {
  const seconds = Math.max(1, Math.round(exactSeconds));
  const minutes = Math.round(seconds / 60);
  if (seconds < 100) return `${seconds} s`;
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
