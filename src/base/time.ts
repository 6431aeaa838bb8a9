// Times and days as they are written: in local time, with a day as 2026-12-21.

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** Local time with its offset, as in ISO 8601: 2026-12-21T14:03:27.512+01:00. */
export function localTime(wallMs: number): string {
  const offsetMs = -Math.round(new Date(wallMs).getTimezoneOffset()) * MINUTE_MS;
  const hoursAndMinutes = new Date(Math.abs(offsetMs)).toISOString().slice(11, 16);
  return `${new Date(wallMs + offsetMs).toISOString().slice(0, -1)}${offsetMs < 0 ? '-' : '+'}${hoursAndMinutes}`;
}

/** 14:03:27, in local time. */
export const timeOfDay = (wallMs: number): string => localTime(wallMs).slice(11, 19);

/** The day of anything that starts with one: a local time, an event's id or a file's name. */
export const dayOf = (dated: string): string => dated.slice(0, 10);

export function addDays(day: string, days: number): string {
  return dayOf(new Date((Date.parse(day) || 0) + days * DAY_MS).toISOString());
}

/** A day's last millisecond. */
export const endOfDay = (day: string): number => Date.parse(`${day}T23:59:59.999`) || 0;
