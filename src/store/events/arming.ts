// Which lines about arming and muting the log takes: each change once, across restarts too.
import { dayOf } from '../../base/time.ts';
import type { ArmingRecord, LogState } from './format.ts';

/** `order` is the number of the override that caused it. Without one, it only restates the present state. */
export type ArmingChange = Omit<ArmingRecord, 'v' | 'seq'> & { readonly order?: number };
type Logged = NonNullable<LogState['arming']>;

/** The line to write, if any, and what the log's state holds after it. */
export function lineToLog(
  { order, ...line }: ArmingChange,
  logged: Logged = {},
): { line?: ArmingChange; arming: Logged } {
  if (order !== undefined && order <= (logged.order ?? 0)) return { arming: logged };
  const { kind, time, until } = line;
  const [name, usual] = kind.endsWith('armed') ? (['armed', 'armed'] as const) : (['muted', 'unmuted'] as const);
  const last = logged[name] ?? { kind: usual, time, until: undefined };
  const arming = { ...logged, order: order ?? logged.order };
  const written = { ...arming, [name]: { kind, time, until } };
  if (kind !== last.kind || (order !== undefined && until !== last.until)) return { line, arming: written };
  if (order !== undefined || kind === usual) return { arming };
  // A pause's end also moves without a command, when the schedule is edited or the clock is set.
  if (dayOf(time) === dayOf(last.time)) return until === last.until ? { arming } : { line, arming: written };
  // So that a day's log tells the whole day, whatever retention does to those before it.
  const message = `Still ${line.message.replace(/./, (first) => first.toLowerCase())}`;
  return { line: { ...line, message, still: true }, arming: written };
}
