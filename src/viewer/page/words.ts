// Times are shown as the camera's clock had them, as in the files' names, wherever the reader is.

const WHOLE = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const SMALL = new Intl.NumberFormat('en', { maximumFractionDigits: 1 });

export const figure = (value: number): string => (value < 100 ? SMALL : WHOLE).format(value);
export const several = (count: number, noun: string): string => `${figure(count)} ${noun}${count === 1 ? '' : 's'}`;
export const joined = (...parts: (string | false)[]): string => parts.filter(Boolean).join(' · ');

/** Takes a local time, a stamp or a picture's path. */
export const clock = (time: string): string => /T(\d\d).(\d\d).(\d\d)/.exec(time)?.slice(1).join(':') ?? '';

export function dayName(day: string, style: 'long' | 'short'): string {
  const date = new Date(`${day.slice(0, 10)}T12:00`);
  const year = date.getFullYear() === new Date().getFullYear() ? undefined : 'numeric';
  return date.toLocaleDateString('en-GB', { weekday: style, day: 'numeric', month: style, year });
}

export const today = (): string =>
  new Date(Date.now() - 60_000 * new Date().getTimezoneOffset()).toISOString().slice(0, 10);

export function lasted({ start, end }: { start: string; end: string | null }): string {
  if (end === null) return 'Ongoing';
  const seconds = Math.max(1, Math.round((Date.parse(end) - Date.parse(start)) / 1000));
  const minutes = Math.round(seconds / 60);
  if (seconds < 100) return `${seconds} s`;
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
