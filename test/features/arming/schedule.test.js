import fc from 'fast-check';
import { afterEach, expect, test } from 'vitest';
import { localTime } from '../../../src/base/time.ts';
import { isScheduled, nextChange } from '../../../src/features/arming/schedule.ts';
import { statesOf } from '../../../src/features/arming/state.ts';
import { parseSettings } from '../../../src/settings/load.ts';

const [MINUTE, HOUR] = [60_000, 3_600_000];
const DAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];
const scheduleOf = (...entries) => parseSettings(`schedule = ${JSON.stringify(entries)}`, 'config.toml').schedule;
const zone = process.env.TZ ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
// Node notices a zone that is set, and not one that is deleted.
afterEach(() => {
  process.env.TZ = zone;
});

/** The next changes, as "day time offset". */
function changes(entries, from, count) {
  let time = Date.parse(from);
  return Array.from({ length: count }, () => {
    time = nextChange(scheduleOf(...entries), time);
    return localTime(time).replace(/^.{8}(..)T(.{5}).{7}(...).*/, '$1 $2 $3');
  });
}

test('hours past midnight belong to the day on which they begin, and entries that touch are one', () => {
  process.env.TZ = 'UTC';
  expect(changes(['Sun 22:00-06:00'], '2026-12-26T00:00', 2)).toEqual(['27 22:00 +00', '28 06:00 +00']);
  expect(changes(['Fri 18:00-24:00', 'Sat,Sun'], '2026-12-21T00:00', 2)).toEqual(['25 18:00 +00', '28 00:00 +00']);
  expect(nextChange(scheduleOf('Mon-Sun'), Date.now())).toBe(Infinity);
});

test('summer time: a skipped change comes when the clock jumps, and a repeated one comes twice', () => {
  process.env.TZ = 'Europe/Berlin';
  expect(changes(['22:00-06:00'], '2026-03-28T12:00', 2)).toEqual(['28 22:00 +01', '29 06:00 +02']);
  expect(changes(['02:30-06:00'], '2026-03-28T12:00', 1)).toEqual(['29 03:00 +02']);
  expect(changes(['Sun 02:10-02:40'], '2026-03-23T12:00', 1)).toEqual(['05 02:10 +02']);
  expect(changes(['22:00-02:30'], '2026-10-25T00:00', 3)).toEqual(['25 02:30 +02', '25 02:00 +01', '25 02:30 +01']);
});

test('entries are read as people write them', () => {
  for (const entry of ['monday - Friday 8:00 – 18:00', ' Mon,Tues, wed-fri  08:00-18:00 ', 'Mon..Fri 08:00-18:00']) {
    expect(scheduleOf(entry)).toEqual(scheduleOf('Mon-Fri 08:00-18:00'));
  }
  expect(scheduleOf('Sat-Mon')).toEqual(scheduleOf('Sat', 'Sun 00:00-24:00', 'Mon 00:00-00:00'));
  expect(parseSettings('schedule = "Sat"', '').schedule).toEqual(scheduleOf('Sat'));
});

test.each(['', 'Mon-', 'Funday', 'S', '08:00', '8-18', '24:00-06:00', '08:60-09:00', '08:00-24:01', 'Mon-Tue-Wed', 8])(
  '%j is refused with its line and an example',
  (entry) => expect(() => scheduleOf(entry)).toThrow(/line 1: schedule must hold days, hours or both, such as/),
);

const clock = (minutes) => new Date(minutes * MINUTE).toISOString().slice(11, 16);
const entries = fc.array(fc.record({ day: fc.nat(6), from: fc.nat(1439), to: fc.nat(1439) }), { minLength: 1 });
const written = (list) => scheduleOf(...list.map(({ day, from, to }) => `${DAYS[day]} ${clock(from)}-${clock(to)}`));
/** Hours before the clocks change, in zones with whole, half and three-quarter hours. */
const moments = fc.tuple(
  fc.constantFrom(
    ['Europe/Berlin', '2026-03-29T01:00Z'],
    ['America/New_York', '2026-11-01T06:00Z'],
    ['America/Santiago', '2026-09-06T04:00Z'],
    ['Australia/Lord_Howe', '2026-04-04T15:00Z'],
    ['Pacific/Chatham', '2026-09-26T14:00Z'],
  ),
  fc.nat(30 * HOUR),
);

test('the next change is the first minute at which a reading of the wall clock says otherwise', () => {
  const property = fc.property(entries, moments, (list, [[name, jump], before]) => {
    process.env.TZ = name;
    const byHand = (time) => {
      const date = new Date(time);
      const [today, minute] = [date.getDay(), 60 * date.getHours() + date.getMinutes()];
      return list.some(({ day, from, to }) =>
        from < to
          ? today === day && minute >= from && minute < to
          : (today === day && minute >= from) || (today === (day + 1) % 7 && minute < to),
      );
    };
    const time = Date.parse(jump) - before;
    const [armed, end] = [byHand(time), time + 360 * HOUR];
    let first = (Math.floor(time / MINUTE) + 1) * MINUTE;
    while (first < end && byHand(first) === armed) first += MINUTE;
    expect(isScheduled(written(list), time)).toBe(armed);
    expect(nextChange(written(list), time)).toBe(first < end ? first : Infinity);
  });
  fc.assert(property, { numRuns: Number(process.env.FUZZ_RUNS ?? 60) });
});

const NOON = new Date(2026, 11, 21, 12).getTime();
const given = (word, hour, hours) => ({
  switch: word.endsWith('arm') ? 'armed' : 'muted',
  on: word === 'arm' || word === 'mute',
  from: 'command',
  time: NOON + hour * HOUR,
  boot: ['first', hour * HOUR],
  ...(hours && { lasts: hours * HOUR, interlude: true }),
});
const clockAt = (hour, more) => ({ wallMs: NOON + hour * HOUR, boot: ['first', hour * HOUR], trusted: true, ...more });
/** As [on, from, hours after noon until it changes]. */
function armedAt(hour, overrides, schedule = [], more = {}) {
  const { on, from, untilMs } = statesOf(overrides, schedule, clockAt(hour, more)).armed;
  return [on, from, (untilMs - NOON) / HOUR];
}

test('an override overrides the schedule until its next change, and --for outlasts that', () => {
  const office = scheduleOf('08:00-18:00');
  expect(armedAt(1, [given('disarm', 0)], office)).toEqual([false, 'command', 20]);
  expect(armedAt(21, [given('disarm', 0)], office)).toEqual([true, 'schedule', 30]);
  expect(armedAt(8, [given('arm', 7)], office)).toEqual([true, 'command', 30]);
  expect(armedAt(1, [given('disarm', 0, 22)], office)).toEqual([false, 'command', 22]);
});

test('after --for, the opposite override that it interrupted goes on, and no other', () => {
  expect(armedAt(1.5, [given('disarm', 0), given('arm', 1, 1)])).toEqual([true, 'command', 2]);
  expect(armedAt(3, [given('disarm', 0), given('arm', 1, 1)])).toEqual([false, 'timer', Infinity]);
  expect(armedAt(3, [given('disarm', 0), given('disarm', 1, 1)])).toEqual([true, 'timer', Infinity]);
  expect(armedAt(3, [given('disarm', 0), given('arm', 0.5), given('arm', 1, 1)])[0]).toBe(true);
});

test('a clock in doubt leaves it armed, but for overrides that need no time of day', () => {
  const [night, rebooted] = [scheduleOf('22:00-06:00'), { trusted: false, boot: ['second', 0] }];
  expect(armedAt(0, [], night, { trusted: false })).toEqual([true, 'clock', Infinity]);
  expect(armedAt(1, [given('disarm', 0, 2)], [], rebooted)).toEqual([true, 'clock', Infinity]);
  expect(armedAt(1, [given('disarm', 0, 2)], [], { ...rebooted, trusted: true })).toEqual([false, 'command', 2]);
  expect(armedAt(1, [given('disarm', 0)], [], rebooted)).toEqual([false, 'command', Infinity]);
  // The clock is set ahead by 99 hours, an hour after the override.
  expect(armedAt(100, [given('disarm', 0, 2)], [], { boot: ['first', HOUR] })).toEqual([false, 'command', 101]);
});

test('whatever was commanded, the state holds until the time that it names, and then turns', () => {
  const overrides = fc.array(fc.tuple(fc.constantFrom('arm', 'disarm', 'mute', 'unmute'), fc.nat(50)), {
    maxLength: 6,
  });
  const property = fc.property(overrides, fc.option(entries), fc.nat(1000), (list, planned, share) => {
    const all = list.map(([word, hours], i) => given(word, i - 6, hours));
    const at = (time) =>
      statesOf(all, planned ? written(planned) : [], clockAt((time - NOON) / HOUR, { wallMs: time }));
    for (const [name, { on, untilMs: until }] of Object.entries(at(NOON))) {
      const span = Math.min(until - NOON, 300 * HOUR);
      expect(at(NOON + Math.floor(((span - 1) * share) / 1000))[name].on).toBe(on);
      if (until < Infinity) expect(at(until)[name].on).toBe(!on);
    }
  });
  fc.assert(property);
});
