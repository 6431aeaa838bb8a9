// Finds events by the filters of `mywebcam events`, a page at a time.
import * as v from 'valibot';
import { Fault } from '../base/fault.ts';
import { KINDS } from '../base/kinds.ts';
import { zoneName } from '../settings/areas.ts';
import { choice, number, type Value } from '../settings/values.ts';
import { parseHours, parseSpan } from '../settings/when.ts';
import { type EventRange, type EventSummary, matches, type StoreReader, type Wanted } from '../store/reader.ts';

const [USUAL_LIMIT, MAX_LIMIT] = [200, 1000];

export interface Search extends EventRange, Wanted {
  readonly limit: number;
  /** Only the events that started later than this. */
  readonly afterMs: number;
  /** Whether a list that is too long keeps its end, and not its start. */
  readonly newest: boolean;
}

export interface Found {
  readonly events: readonly EventSummary[];
  /** Set if there are more: the `after` that gets them or, with `newest`, the start of the first that is listed. */
  readonly next?: number;
}

/** Throws a `Fault` that names the parameter which is wrong. */
export function parseSearch(query: URLSearchParams): Search {
  const one = (name: string): string | undefined => query.get(name) ?? undefined;
  const list = <T>(name: string, value: Value<T>): T[] | undefined => {
    const words = query.getAll(name).flatMap((text) => text.split(','));
    return words.length > 0 ? words.map((word) => parsed(name, value, word.trim())) : undefined;
  };
  const [hours, limit, after] = [one('hours'), one('limit'), one('after')];
  return {
    ...parseSpan({ since: one('since'), until: one('until') }),
    hours: hours === undefined ? undefined : parseHours(hours),
    only: list('only', choice(...KINDS)),
    zones: list('zone', zoneName),
    kept: query.has('kept') && parsed('kept', choice('true', 'false'), one('kept') || 'true') === 'true',
    newest: query.has('newest'),
    limit: limit === undefined ? USUAL_LIMIT : parsed('limit', number(1, MAX_LIMIT), limit),
    afterMs: after === undefined ? -Infinity : parsed('after', number(0, 1e15), after),
  };
}

function parsed<T>(name: string, value: Value<T>, text: string): T {
  const result = v.safeParse(value, text);
  if (!result.success) throw new Fault(`${name} ${result.issues[0].message}`);
  return result.output;
}

/** Oldest first. Motion and a blinding that began on one frame stay on one page. */
export async function search(store: StoreReader, query: Search, signal: AbortSignal): Promise<Found> {
  const { limit, afterMs, fromMs = -Infinity } = query;
  const events: EventSummary[] = [];
  let [latestMs, isCut] = [afterMs, false];
  for await (const event of store.summaries({ ...query, fromMs: Math.max(fromMs, afterMs) })) {
    if (signal.aborted) break;
    const startMs = Date.parse(event.start);
    if (startMs <= afterMs || !matches(event, query)) continue;
    if (query.newest && events.length >= limit) isCut = events.shift() !== undefined;
    else if (events.length >= limit && (startMs > latestMs || events.length > limit)) return { events, next: latestMs };
    const { visitors: _, ...summary } = event;
    events.push(summary);
    latestMs = startMs;
  }
  return { events, ...(isCut && { next: Date.parse(events[0]?.start ?? '') }) };
}
