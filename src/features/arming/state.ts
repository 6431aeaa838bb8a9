// From the overrides, the schedule and the clock: whether a camera is armed and muted, why, and until when.
import { type Boot, clock } from '../../base/clock.ts';
import { localTime } from '../../base/time.ts';
import type { Arming } from '../../runtime/status.ts';
import type { Schedule } from '../../settings/schedule.ts';
import type { Origin } from '../../store/writer.ts';
import type { Override, Switch } from './overrides.ts';
import { isScheduled, nextChange } from './schedule.ts';

export interface ClockReading {
  readonly wallMs: number;
  readonly boot: Boot;
  /** Whether `wallMs` can be believed. */
  readonly trusted: boolean;
}

export const readClock = (trusted: boolean): ClockReading => ({ wallMs: clock.wallMs(), boot: clock.boot(), trusted });

export interface SwitchState {
  readonly on: boolean;
  readonly from: Origin;
  readonly user?: string;
  /** When it turns the other way, or Infinity. */
  readonly untilMs: number;
}
export type SwitchStates = Readonly<Record<Switch, SwitchState>>;

export function statesOf(overrides: readonly Override[], schedule: Schedule, now: ClockReading): SwitchStates {
  return { armed: stateOf('armed', overrides, schedule, now), muted: stateOf('muted', overrides, [], now) };
}

export function armingOf({ armed, muted }: SwitchStates): Arming {
  const changesAt = ({ untilMs }: SwitchState): string | null => (untilMs < Infinity ? localTime(untilMs) : null);
  return { armed: armed.on, armedChangesAt: changesAt(armed), muted: muted.on, mutedChangesAt: changesAt(muted) };
}

/** The overrides of a switch that can still apply. The last is the latest, and each interrupts those before it. */
export function stackOf(name: Switch, overrides: readonly Override[]): Override[] {
  let stack: Override[] = [];
  for (const override of overrides.filter((each) => each.switch === name)) {
    const { interlude, interrupts, on } = override;
    const goesOn = (earlier: Override): boolean => interrupts?.includes(earlier.number) ?? earlier.on !== on;
    stack = [...(interlude ? stack.filter(goesOn) : []), override];
  }
  return stack;
}

/** The numbers of the overrides that go on after a new one with `--for`. That replaces the current one if they agree. */
export function interruptedBy(on: boolean, stack: readonly Override[], now: ClockReading): number[] {
  const isOver = (each: Override): boolean => (givenAt(each, now) ?? Infinity) + (each.lasts ?? Infinity) <= now.wallMs;
  const running = stack.filter((each) => !isOver(each));
  return running.slice(0, running.at(-1)?.on === on ? -1 : undefined).map(({ number }) => number);
}

/** Whether any answer depends on the time of day being right. */
export function needsClock(overrides: readonly Override[], schedule: Schedule): boolean {
  const [boot] = clock.boot();
  const stacked = [...stackOf('armed', overrides), ...stackOf('muted', overrides)];
  return schedule.length > 0 || stacked.some((each) => each.lasts !== undefined && (!boot || each.boot[0] !== boot));
}

/** When an override was given, by the present clock, which may have been set since. */
export function givenAt({ time, boot: [boot, uptimeMs] }: Override, now: ClockReading): number | undefined {
  if (!boot || boot !== now.boot[0]) return now.trusted && time <= now.wallMs ? time : undefined;
  const stepMs = now.wallMs - time - (now.boot[1] - uptimeMs);
  return time + 1000 * Math.round(stepMs / 1000);
}

/** An override that a newer schedule has ended, with that end put in. Without it, the next schedule could revive it. */
export function cutShort(overrides: readonly Override[], schedule: Schedule, now: ClockReading): Override | undefined {
  const override = stackOf('armed', overrides).find(({ interlude }) => !interlude);
  const givenMs = override && now.trusted ? givenAt(override, now) : undefined;
  if (!override || givenMs === undefined) return undefined;
  const endMs = endOf(override, schedule, now);
  const isCut = endMs <= now.wallMs && endMs < givenMs + (override.lasts ?? Infinity);
  return isCut ? { ...override, lasts: endMs - givenMs } : undefined;
}

function stateOf(name: Switch, overrides: readonly Override[], planned: Schedule, now: ClockReading): SwitchState {
  const schedule = now.trusted ? planned : [];
  const stack = stackOf(name, overrides).map((each) => ({ ...each, endMs: endOf(each, planned, now) }));
  const overrideAt = (wallMs: number) => stack.findLast(({ endMs }) => wallMs < endMs);
  const isOnAt = (wallMs: number): boolean =>
    overrideAt(wallMs)?.on ?? (name === 'armed' && isScheduled(schedule, wallMs));

  const on = isOnAt(now.wallMs);
  let untilMs = now.wallMs;
  // It can turn only where an override ends, or where the schedule next changes after them all.
  for (let step = 0; step <= stack.length && untilMs < Infinity && isOnAt(untilMs) === on; step++) {
    untilMs = overrideAt(untilMs)?.endMs ?? nextChange(schedule, untilMs);
  }
  const [current, latest] = [overrideAt(now.wallMs), stack.at(-1)];
  if (current) return { on, untilMs, from: current === latest ? current.from : 'timer', user: current.user };
  if (!now.trusted && (planned.length > 0 || latest?.endMs === -Infinity)) return { on, untilMs, from: 'clock' };
  if (planned.length > 0) return { on, untilMs, from: 'schedule' };
  return { on, untilMs, from: latest ? 'timer' : 'default' };
}

/** An override whose end cannot be told counts as over, which leaves the camera armed and unmuted. */
function endOf(override: Override, schedule: Schedule, now: ClockReading): number {
  if (override.lasts === undefined && schedule.length === 0) return Infinity;
  const givenMs = givenAt(override, now);
  if (givenMs === undefined) return -Infinity;
  if (override.lasts === undefined) return nextChange(schedule, givenMs);
  // The schedule may have been edited since, or the clock set.
  const yieldsToSchedule = !override.interlude && now.trusted;
  return Math.min(givenMs + override.lasts, yieldsToSchedule ? nextChange(schedule, givenMs) : Infinity);
}

/** Its code is loaded only for a schedule, or an override with an end from before a reboot. */
export const isClockTrusted = async (): Promise<boolean> => (await import('./clock-trust.ts')).isClockTrusted();
