// How a message reads to a person.

import { clock } from '../base/clock.ts';
import { dayOf, localTime, MINUTE_MS } from '../base/time.ts';
import type { Message } from './message.ts';

const LATE_MS = 2 * MINUTE_MS;

export const isLate = ({ time }: Message, nowMs: number): boolean => Math.abs(nowMs - Date.parse(time)) > LATE_MS;

export const dated = (time: string): string => `${dayOf(time)} ${time.slice(11, 19)}`;

export const titleOf = ({ camera, event }: Message): string => `${camera}: ${event.replace('-', ' ')}`;

/** A phone shows when a message arrived, so one that is late must not pass for news. */
export function bodyOf(message: Message, nowMs = clock.wallMs()): string {
  const { event, time, text } = message;
  if (event === 'summary') return text;
  if (isLate(message, nowMs)) return `Delayed from ${dated(time)}: ${text}`;
  return `${dayOf(time) === dayOf(localTime(nowMs)) ? time.slice(11, 19) : dated(time)} ${text}`;
}
