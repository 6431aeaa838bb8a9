// From the orders, the schedule and the clock: whether a camera is armed and muted, why, and until when.

import { localTime } from '../../base/time.ts';
import type { Arming } from '../../runtime/status.ts';
import type { Schedule } from '../../settings/schedule.ts';
import type { Origin } from '../../store/events/format.ts';
import type { Order, Switch } from './overrides.ts';
import { isScheduled, nextChange } from './schedule.ts';

export interface Present {
  readonly time: number;
  readonly boot: Order['boot'];
  readonly trusted: boolean;
}

export interface Position {
  readonly on: boolean;
  readonly from: Origin;
  readonly user?: string;
  /** When it turns the other way, or Infinity. */
  readonly until: number;
}
export type Positions = Readonly<Record<Switch, Position>>;

type Standing = Order & { readonly end: number };

/** The ends of two orders, and the schedule's changes between and after them. */
const MOST_STEPS = 4;

export function positionsOf(orders: readonly Order[], schedule: Schedule, present: Present): Positions {
  return { armed: positionOf('armed', orders, schedule, present), muted: positionOf('muted', orders, [], present) };
}

export function armingOf({ armed, muted }: Positions): Arming {
  const when = ({ until }: Position): string | null => (until < Infinity ? localTime(until) : null);
  return { armed: armed.on, armedChangesAt: when(armed), muted: muted.on, mutedChangesAt: when(muted) };
}

/** Whether any answer depends on the time of day being right. */
export function needsClock(orders: readonly Order[], schedule: Schedule, [boot]: Order['boot']): boolean {
  const timed = [...inForce('armed', orders), ...inForce('muted', orders)].filter(({ lasts }) => lasts !== undefined);
  return schedule.length > 0 || timed.some((order) => !boot || order.boot[0] !== boot);
}

/** When an order was given, by the present clock, which may have been set since. */
export function givenAt({ time, boot: [boot, uptime] }: Order, present: Present): number | undefined {
  if (!boot || boot !== present.boot[0]) return present.trusted && time <= present.time ? time : undefined;
  const step = present.time - time - (present.boot[1] - uptime);
  return time + 1000 * Math.round(step / 1000);
}

/** An order that a newer schedule has ended, with that end put in. Without it, the next schedule could bring it back. */
export function outlived(orders: readonly Order[], schedule: Schedule, present: Present): Order | undefined {
  const order = inForce('armed', orders).find(({ interlude }) => !interlude);
  const given = order && present.trusted ? givenAt(order, present) : undefined;
  if (!order || given === undefined) return undefined;
  const end = endOf(order, schedule, present);
  return end <= present.time && end < given + (order.lasts ?? Infinity) ? { ...order, lasts: end - given } : undefined;
}

function positionOf(name: Switch, orders: readonly Order[], planned: Schedule, present: Present): Position {
  const schedule = present.trusted ? planned : [];
  const standing = inForce(name, orders).map((order): Standing => ({ ...order, end: endOf(order, planned, present) }));
  const orderAt = (time: number): Standing | undefined => standing.findLast(({ end }) => time < end);
  const isOnAt = (time: number): boolean => orderAt(time)?.on ?? (name === 'armed' && isScheduled(schedule, time));

  const on = isOnAt(present.time);
  let until = present.time;
  for (let step = 0; step < MOST_STEPS && until < Infinity && isOnAt(until) === on; step++) {
    until = orderAt(until)?.end ?? nextChange(schedule, until);
  }
  const order = orderAt(present.time);
  const last = standing.at(-1);
  const doubted = !present.trusted && (planned.length > 0 || last?.end === -Infinity);
  const rule = doubted ? 'clock' : planned.length > 0 ? 'schedule' : last ? 'timer' : 'default';
  return { on, until, from: order === last && order ? order.from : order ? 'timer' : rule, user: order?.user };
}

/** The latest order comes last. Before it stands the opposite one that it interrupts, if it has `--for`. */
export function inForce(name: Switch, orders: readonly Order[]): Order[] {
  let stack: Order[] = [];
  for (const order of orders) {
    if (order.switch === name) stack = [...stack.filter(({ on }) => order.interlude && on !== order.on), order];
  }
  return stack;
}

/** An order whose end cannot be told counts as over, which leaves the camera armed and loud. */
function endOf(order: Order, schedule: Schedule, present: Present): number {
  if (order.lasts === undefined && schedule.length === 0) return Infinity;
  const given = givenAt(order, present);
  if (given === undefined) return -Infinity;
  if (order.lasts === undefined) return nextChange(schedule, given);
  // The schedule may have been edited since, or the clock set.
  const yields = !order.interlude && present.trusted;
  return Math.min(given + order.lasts, yields ? nextChange(schedule, given) : Infinity);
}
