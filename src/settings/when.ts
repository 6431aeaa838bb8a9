// Times as people type them, for --since, --until and --hours. All are local, unless they state an offset.
import * as v from 'valibot';
import { clock } from '../base/clock.ts';
import { Fault } from '../base/fault.ts';
import { addDays, DAY_MS, dayOf, HOUR_MS, localTime, MINUTE_MS } from '../base/time.ts';
import { age } from './values.ts';

const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'];
const DATE = /^(\d{4})-(\d\d?)-(\d\d?)(?!\d)/;
const CLOCK = /^(\d\d?)(?::([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)? ?([ap]m)?$/;
const DAY_AND_CLOCK = /^(\d{4}-\d\d?-\d\d?|(?:last )?[a-z]+)(?:[ t](\d.*))?$/;
const FORMS = 'give a time such as 12h, 14:00, yesterday, monday, 2026-12-21 or "2026-12-21 14:00"';

const YEAR_SECONDS = (366 * DAY_MS) / 1000;

type Edge = 'since' | 'until';

/** An edge that was not given is infinite. */
export interface Span {
  readonly fromMs: number;
  readonly toMs: number;
}

/** Since midnight. `toMs` is the lower of the two for hours that go over midnight. */
export type Hours = Span;

/** `prefix` goes before "since" and "until" in an error, as "--" does on a command line. */
export function parseSpan({ since, until }: Partial<Record<Edge, string>>, prefix = ''): Span {
  const nowMs = clock.wallMs();
  const read = (edge: Edge, text: string): number =>
    naming(`${prefix}${edge} "${text}"`, () => timeOf(text.trim(), edge, nowMs));
  const fromMs = since === undefined ? -Infinity : read('since', since);
  const toMs = until === undefined ? Infinity : read('until', until);
  const firstDay = Number.isFinite(fromMs) ? dayAt(fromMs) : undefined;
  if (until && firstDay && firstDay !== dayAt(nowMs) && clockMs(until.trim().toLowerCase()) !== undefined) {
    throw new Fault(`${prefix}until "${until}" could be on two days; write "${firstDay} ${until}" or "today ${until}"`);
  }
  if (toMs <= fromMs) {
    const [from, to] = [fromMs, toMs].map((ms) => localTime(ms).slice(0, 19).replace('T', ' '));
    throw new Fault(`${prefix}until (${to}) must be later than ${prefix}since (${from})`);
  }
  return { fromMs, toMs };
}

/** Such as 10:00-16:00, 10-16 or 10pm-6am. */
export function parseHours(text: string, prefix = ''): Hours {
  const sides = text.toLowerCase().split(/[-–]/);
  const hasHalves = /[ap]m/i.test(text);
  const [fromMs, toMs] = sides.map((side) =>
    // "2-4pm" does not begin at two at night.
    hasHalves && !/[ap]m/.test(side) ? undefined : clockMs(side.trim().replace(/^\d+$/, '$&:00')),
  );
  if (sides.length !== 2 || fromMs === undefined || toMs === undefined || fromMs === toMs) {
    throw new Fault(`${prefix}hours "${text}" must be two different times of day, such as 10:00-16:00 or 22:00-06:00`);
  }
  return { fromMs, toMs };
}

export const DURATION_RULE = 'must be a time with its unit, from 1s to 1y, such as 30m, 2h or 1h30m';

/** How long a command is to last, in seconds. Undefined if the text breaks `DURATION_RULE`. */
export function parseDuration(text: string): number | undefined {
  const parts = v.safeParse(v.array(age), text.split(/(?<=[a-z])\s*(?=\d)/i));
  const seconds = parts.success ? parts.output.reduce((sum, part) => sum + part, 0) : Infinity;
  return seconds <= YEAR_SECONDS ? seconds : undefined;
}

/** When a command is to end, within a year. A time of day alone is the next time that the clock shows it. */
export function parseEnd(typed: string): number {
  const nowMs = clock.wallMs();
  const endMs = naming(`until "${typed}"`, () => comingTimeOf(typed.trim(), nowMs));
  if (endMs > nowMs && endMs <= nowMs + 1000 * YEAR_SECONDS) return endMs;
  throw new Fault(`until "${typed}" must be in the future, and at most a year away`);
}

function comingTimeOf(typed: string, nowMs: number): number {
  const [text, today] = [typed.toLowerCase(), dayAt(nowMs)];
  const alone = clockMs(text);
  if (alone !== undefined) return onlyMoment(momentOn(today, alone) > nowMs ? today : addDays(today, 1), alone);
  if (DATE.test(text)) return timeOf(typed, 'until', nowMs);
  throw new Fault('is not a time; give one such as 07:00 or "2026-12-21 14:00"');
}

function naming(what: string, read: () => number): number {
  try {
    return read();
  } catch (error) {
    throw error instanceof Fault ? new Fault(`${what} ${error.message}`) : error;
  }
}

const dayAt = (wallMs: number): string => dayOf(localTime(wallMs));

function timeOf(typed: string, edge: Edge, nowMs: number): number {
  const text = typed.toLowerCase().replace(/\s+/g, ' ');
  if (text === 'now') return nowMs;
  const ago = v.safeParse(age, typed.replace(/ ago$/i, ''));
  if (ago.success) return agoMs(ago.output, edge, nowMs);
  const today = dayAt(nowMs);
  const alone = clockMs(text);
  if (alone !== undefined) {
    const time = onlyMoment(today, alone);
    if (edge === 'since' && time > nowMs) throw new Fault(`is still to come today; write "yesterday ${typed}"`);
    return time;
  }
  const [, word = '', clockText] = DAY_AND_CLOCK.exec(text) ?? [];
  const day = dateIn(text) ?? namedDay(word, today);
  if (day && word && clockText === undefined) return momentOn(edge === 'until' ? addDays(day, 1) : day, 0);
  const sinceMidnight = clockMs(clockText ?? '');
  if (day && sinceMidnight !== undefined) {
    // Of an hour that comes twice, a date's --since takes the first, which leaves nothing out.
    return edge === 'since' && DATE.test(text) ? momentOn(day, sinceMidnight) : onlyMoment(day, sinceMidnight);
  }
  const stated = /^\d{4}-/.test(text) ? Date.parse(typed) : Number.NaN;
  if (!Number.isNaN(stated)) return stated;
  if (/^\d\d?[/.]\d\d?([/.]\d*)?( |$)/.test(text)) throw new Fault(`can be read in several ways; ${FORMS}`);
  throw new Fault(/^\d+$/.test(text) ? `could be an age or an hour; ${FORMS}` : `is not a time; ${FORMS}`);
}

/** "off" sets no limit. */
function agoMs(seconds: number, edge: Edge, nowMs: number): number {
  if (seconds === Infinity) return edge === 'since' ? -Infinity : Infinity;
  return Math.max(0, nowMs - 1000 * seconds);
}

/** Undefined unless the text begins with a date. */
function dateIn(text: string): string | undefined {
  const [, ...parts] = DATE.exec(text) ?? [];
  if (parts.length === 0) return undefined;
  const day = parts.map((part) => part.padStart(2, '0')).join('-');
  if (addDays(day, 0) !== day) throw new Fault('is not a day of the calendar; write year-month-day');
  return day;
}

/** A weekday is the latest one before today. */
function namedDay(word: string, today: string): string | undefined {
  if (word === 'today') return today;
  if (word === 'yesterday') return addDays(today, -1);
  const name = word.replace(/^last /, '');
  const weekday = WEEKDAYS.findIndex((each) => name.length >= 3 && each.startsWith(name));
  if (weekday < 0) return undefined;
  const daysAgo = (new Date(today).getUTCDay() - weekday + 7) % 7;
  if (daysAgo === 0 && name === word) throw new Fault(`could be today or a week ago; write today or "last ${name}"`);
  return addDays(today, -(daysAgo || 7));
}

/** The time since midnight that a clock shows. A number alone is none. */
function clockMs(text: string): number | undefined {
  const [, hours, minutes, seconds = 0, half] = CLOCK.exec(text) ?? [];
  if (!(minutes || half) || (half && (Number(hours) < 1 || Number(hours) > 12))) return undefined;
  const hour = half ? (Number(hours) % 12) + (half === 'pm' ? 12 : 0) : Number(hours);
  const ms = hour * HOUR_MS + Number(minutes ?? 0) * MINUTE_MS + Math.round(1000 * Number(seconds));
  return ms <= 24 * HOUR_MS ? ms : undefined;
}

const momentOn = (day: string, sinceMidnightMs: number): number =>
  Date.parse(new Date(Date.parse(day) + sinceMidnightMs).toISOString().slice(0, -1));

/** Refuses a time that the clocks show twice, as summer time ends. */
function onlyMoment(day: string, sinceMidnightMs: number): number {
  const time = momentOn(day, sinceMidnightMs);
  const [first, second] = [localTime(time), localTime(time + HOUR_MS)];
  if (first.slice(0, 19) !== second.slice(0, 19)) return time;
  throw new Fault(`comes twice, as the clocks go back; write ${first} or ${second}`);
}
