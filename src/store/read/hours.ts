// Whether an event was going on in certain hours of any day.
import { clock } from '../../base/clock.ts';
import { DAY_MS } from '../../base/time.ts';
import type { EventSummary } from './events.ts';
import type { TimeRange } from './recording.ts';

const withinDay = (ms: number): number => ((ms % DAY_MS) + DAY_MS) % DAY_MS;

/** `hours` count from midnight, and may go over it. An event goes by the clock of its own day, as it is listed. */
export function touchesHours({ start, end }: Pick<EventSummary, 'start' | 'end'>, hours: TimeRange): boolean {
  const lastedMs = (end === null ? clock.wallMs() : Date.parse(end)) - Date.parse(start);
  const afterOpeningMs = withinDay(Date.parse(`${start.slice(0, 19)}Z`) - hours.fromMs);
  return afterOpeningMs < (withinDay(hours.toMs - hours.fromMs) || DAY_MS) || afterOpeningMs + lastedMs >= DAY_MS;
}
