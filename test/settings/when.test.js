import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { clock } from '../../src/base/clock.ts';
import { HOUR_MS, localTime } from '../../src/base/time.ts';
import { parseHours, parseSpan } from '../../src/settings/when.ts';

const zone = process.env.TZ;

// A Wednesday. Summer time ended on the Sunday before.
beforeEach(() => {
  process.env.TZ = 'Europe/Berlin';
  vi.spyOn(clock, 'wallMs').mockReturnValue(Date.parse('2026-10-28T15:30+01:00'));
});
afterEach(() => {
  vi.restoreAllMocks();
  if (zone === undefined) delete process.env.TZ;
  else process.env.TZ = zone;
});

test.each([
  ['2h', '2026-10-28T13:30'],
  ['2h ago', '2026-10-28T13:30'],
  ['today', '2026-10-28T00:00'],
  ['Yesterday', '2026-10-27T00:00'],
  ['14:00', '2026-10-28T14:00'],
  ['yesterday 2pm', '2026-10-27T14:00'],
  ['thu', '2026-10-22T00:00'],
  ['last wednesday 9:05', '2026-10-21T09:05'],
  ['2026-10-01', '2026-10-01T00:00'],
  ['2026-10-01 14:00', '2026-10-01T14:00'],
  ['2026-10-01T14:00', '2026-10-01T14:00'],
  ['2026-10-01T14:00:00Z', '2026-10-01T16:00'],
  ['2026-10-25T02:30', '2026-10-25T02:30:00.000+02:00'],
])('since %s', (since, expected) => {
  expect(localTime(parseSpan({ since }).fromMs).slice(0, expected.length)).toBe(expected);
});

test.each([
  ['yesterday', '2026-10-28T00:00'],
  ['sunday', '2026-10-26T00:00'],
  ['2026-10-01', '2026-10-02T00:00'],
  ['16:00', '2026-10-28T16:00'],
])('until %s', (until, expected) => {
  expect(localTime(parseSpan({ until }).toMs).slice(0, 16)).toBe(expected);
});

test.each([
  [{ since: '14' }, 'an age or an hour'],
  [{ since: '3/4/2026' }, 'several ways'],
  [{ since: 'wednesday' }, 'today or a week ago'],
  [{ since: '22:00' }, 'write "yesterday 22:00"'],
  [{ since: '2026-02-30' }, 'not a day of the calendar'],
  [{ since: '25:00' }, 'is not a time'],
  [{ since: '' }, 'is not a time'],
  [{ until: 'sunday 2:30' }, 'comes twice'],
  [{ since: 'monday 10:00', until: '16:00' }, 'write "2026-10-26 16:00" or "today 16:00"'],
  [{ since: 'today', until: 'monday' }, 'must be later'],
])('%j is refused', (span, words) => {
  expect(() => parseSpan(span)).toThrow(words);
});

test.each([
  ['10:00-16:30', 10, 16.5],
  ['22-6', 22, 6],
  ['10pm-12am', 22, 0],
])('hours %s', (text, from, to) => {
  expect(parseHours(text)).toEqual({ fromMs: from * HOUR_MS, toMs: to * HOUR_MS });
});

test.each(['10:00', '10-10', '2-4pm', '10-25'])('hours %s are refused', (text) => {
  expect(() => parseHours(text)).toThrow('two different times of day');
});
