// The kinds of value that a setting takes. Each reads what people type, in the config or after a flag.
import * as v from 'valibot';
import { type Length, MAX_SIDE, type Size } from '../image/pixels.ts';

export type Value<T> = v.GenericSchema<unknown, T>;

const REFUSED = Symbol('refused');

/** A value that `read` makes from trimmed text. `expected` completes "must be …". */
function typed<T>(expected: string, read: (text: string) => T | typeof REFUSED): Value<T> {
  return v.pipe(
    v.unknown(),
    v.rawTransform(({ dataset: { value }, addIssue, NEVER }) => {
      const result = typeof value === 'object' ? REFUSED : read(String(value).trim());
      if (result !== REFUSED) return result;
      addIssue({ message: `must be ${expected}, not ${JSON.stringify(value)}` });
      return NEVER;
    }),
  );
}

/** Reads "2 GiB" or "500ms" by a table of lower-case units. Other text gives NaN, which fails every range check. */
function quantity(text: string, units: ReadonlyMap<string, number>): number {
  const [, amount, unit = ''] = /^([+-]?(?:\d+\.?\d*|\.\d+))\s*([a-z%]*)$/.exec(text.toLowerCase()) ?? [];
  return Number(amount) * (units.get(unit) ?? Number.NaN);
}

function unitTable(rows: Record<string, number>): Map<string, number> {
  return new Map(Object.entries(rows).flatMap(([names, factor]) => names.split('|').map((name) => [name, factor])));
}

const within = (value: number, min: number, max: number): number | typeof REFUSED =>
  value >= min && value <= max ? value : REFUSED;

const BARE = unitTable({ '': 1 });
const TIME_UNITS = unitTable({
  ms: 0.001,
  's|sec|secs|second|seconds': 1,
  'm|min|mins|minute|minutes': 60,
  'h|hr|hrs|hour|hours': 3600,
  'd|day|days': 86_400,
  'w|week|weeks': 604_800,
  'y|year|years': 31_557_600,
});
const SECONDS = new Map([...TIME_UNITS, ...BARE]);
const BYTES = unitTable({
  '|b|bytes': 1,
  'k|kb': 1e3,
  'm|mb': 1e6,
  'g|gb': 1e9,
  't|tb': 1e12,
  kib: 2 ** 10,
  mib: 2 ** 20,
  gib: 2 ** 30,
  tib: 2 ** 40,
});
const UNLIMITED = /^(0|off|none|false)$/i;

export function number(min: number, max: number): Value<number> {
  return typed(`a number from ${min} to ${max}`, (text) => within(quantity(text, BARE), min, max));
}

export function seconds(min: number, max: number): Value<number> {
  const expected = `a time from ${min} to ${max} seconds, such as 0.5 or "500ms"`;
  return typed(expected, (text) => within(quantity(text, SECONDS), min, max));
}

/** In seconds. A 30 meant as days, or a 6M meant as months as in systemd, must not be read as something far shorter. */
export const age: Value<number> = typed('a time with its unit, such as "12h" or "30d", or "off"', (text) => {
  if (UNLIMITED.test(text)) return Infinity;
  return /\d\s*M$/.test(text) ? REFUSED : within(quantity(text, TIME_UNITS), 1, Infinity);
});

/** In seconds, and Infinity for "off". */
export const period: Value<number> = typed('a time from a second to a day, such as "30s" or "5m", or "off"', (text) =>
  UNLIMITED.test(text) ? Infinity : within(quantity(text, SECONDS), 1, 86_400),
);

export const bytes: Value<number> = typed('a size such as "500MB" or "2 GiB"', (text) =>
  within(quantity(text, BYTES), 0, Infinity),
);

/** A small number needs its unit, so that a 20000 meant as megabytes does not erase everything. */
export const byteLimit: Value<number> = typed('a size with its unit, such as "500MB" or "2 GiB", or "off"', (text) =>
  UNLIMITED.test(text) ? Infinity : within(quantity(text, BYTES), /\d$/.test(text) ? 1e6 : 1, Infinity),
);

const BITS = unitTable({ 'kbit|kbps': 1e3 / 8, 'mbit|mbps': 1e6 / 8, 'gbit|gbps': 1e9 / 8 });
const RATES = new Map([...BYTES, ...BITS]);

/** In bytes a second. */
export const rate: Value<number> = typed('a rate from "1kB" a second, such as "500kB" or "4Mbit", or "off"', (text) =>
  UNLIMITED.test(text) ? Infinity : within(quantity(text.replace(/\s*\/\s*s$/, ''), RATES), 1000, Infinity),
);

export const pictureSize: Value<Size> = typed(`a size from 16x16 to ${MAX_SIDE}x${MAX_SIDE}`, (text) => {
  const sides = /^(\d+)\s*[x×*]\s*(\d+)$/i.exec(text);
  const [width, height] = [Number(sides?.[1]), Number(sides?.[2])];
  return Math.min(width, height) >= 16 && Math.max(width, height) <= MAX_SIDE ? { width, height } : REFUSED;
});

function readSwitch(text: string): boolean | typeof REFUSED {
  if (/^(true|yes|on|1)$/i.test(text)) return true;
  return /^(false|no|off|0)$/i.test(text) ? false : REFUSED;
}

export const onOrOff: Value<boolean> = typed('true or false', readSwitch);

export function choice<const T extends string | number>(...options: T[]): Value<T> {
  const expected = `one of ${options.join(', ')}`;
  return typed(
    expected,
    (text) => options.find((option) => String(option).toLowerCase() === text.toLowerCase()) ?? REFUSED,
  );
}

/** Kept as written, and never repeated in an error, since it may be a secret. */
export const text: Value<string> = v.pipe(
  v.union([v.string(), v.pipe(v.number(), v.transform(String))], 'must be text in quotes'),
  v.nonEmpty('must not be empty'),
  v.excludes('\0', 'must not hold a NUL character'),
);

export const address: Value<string> = v.pipe(
  text,
  v.regex(
    /^\s*(https?|rtsps?|onvif):\/\//i,
    'must be an address that starts with onvif://, rtsp://, rtsps://, http:// or https://',
  ),
);

/** A SHA-256 fingerprint, normalised to Node's format. The prefix that openssl prints is accepted too. */
export const fingerprint: Value<string> = typed("a certificate's SHA-256, as 32 pairs of hex digits", (text) => {
  const digits = text.replace(/^sha-?256( fingerprint)?\s*[=:]|[\s:]/gi, '').toUpperCase();
  return /^[0-9A-F]{64}$/.test(digits) ? digits.replace(/..(?!$)/g, '$&:') : REFUSED;
});

export const controlValue: Value<number> = typed('a whole number, as v4l2-ctl --list-ctrls-menus shows', (text) => {
  if (/^-?\d+$/.test(text)) return within(Number(text), -(2 ** 31), 2 ** 31 - 1);
  const on = readSwitch(text);
  return on === REFUSED ? on : Number(on);
});

export const length: Value<Length> = typed('a whole number of pixels, or a share such as "25%"', (text) => {
  const percent = text.endsWith('%');
  const amount = within(quantity(percent ? text.slice(0, -1).trim() : text, BARE), 0, percent ? 100 : MAX_SIDE);
  return amount === REFUSED || !(percent || Number.isInteger(amount)) ? REFUSED : { amount, percent };
});
