// What became of an event at a target, in words for the log. An event has two messages, and gets one line.
import { SUBJECTS } from '../settings/targets.ts';
import type { Unmet } from './filters.ts';
import { isAlarm, type Message, subjectOf } from './message.ts';
import type { Route } from './plan.ts';

type Reason = Unmet | 'on' | 'cooldown' | 'summarised';
export type OnHeldBack = (message: Message, reason: Reason) => void;

/** An event's line is about its alarm, or about its end where the target asks only for that. */
export function standsForEvent(message: Message, on: Route['on']): boolean {
  const subject = subjectOf(message);
  if (!subject) return true;
  const [alarm, end] = SUBJECTS[subject];
  const wantsOnlyEnd = on !== undefined && !on.includes(alarm) && on.includes(end);
  return isAlarm(message) !== wantsOnlyEnd;
}

/** Such as "ntfy ntfy.sh: motion 2026-12-21T14-03-27.512+0100 held back (only)". Without a reason, it was sent. */
export function outcomeLine({ label }: Route, message: Message, reason?: Reason): string {
  const { event, id, time } = message;
  const what = id ? `${subjectOf(message)} ${id}` : `${event} of ${time}`;
  return `${label}: ${what} ${reason ? `held back (${reason})` : 'sent'}`;
}
