// The alarm for a target that waits for one visitor: of its kinds, in its zones, and for long enough.
import type { Kind } from '../base/kinds.ts';
import { localTime } from '../base/time.ts';
import { staysIn, type Wanted, wantedVisitors } from '../store/reader.ts';
import { kindsOf, lengthInWords, type Message, seenIn } from './message.ts';

type Visitor = NonNullable<Message['visitors']>[number];

export interface WantedVisitor extends Wanted {
  readonly only: readonly Kind[];
  /** In seconds. */
  readonly stay?: number;
}

/** When a visitor became what the target waits for, and the picture of their arrival. */
interface Arrival {
  readonly kind: Kind;
  readonly timeMs: number;
  readonly picture: string | undefined;
}

/** What the alarm should say, or undefined while there is no such visitor. */
export function visitorAlarm({ visitors = [] }: Message, wanted: WantedVisitor): Partial<Message> | undefined {
  const arrivals = wantedVisitors(visitors, wanted).flatMap((visitor) => arrivalOf(visitor, wanted) ?? []);
  const [first] = arrivals.toSorted((a, b) => a.timeMs - b.timeMs);
  if (!first) return undefined;
  const kinds = kindsOf(arrivals);
  const what = wanted.stay
    ? `${kinds.join(' and ')} stayed ${lengthInWords(wanted.stay)}`
    : seenIn(kinds.map((kind) => ({ kind })));
  const { timeMs, picture } = first;
  // The event's box belongs to another picture.
  return { text: `Motion: ${what}`, time: localTime(timeMs), box: undefined, ...(picture && { picture }) };
}

/** The zones in which the wanted visitors stood. */
export function zonesStoodIn({ visitors = [] }: Message, wanted: Wanted): string[] {
  return [...new Set(wantedVisitors(visitors, wanted).flatMap(({ zones }) => zones.map(({ zone }) => zone)))];
}

function arrivalOf(visitor: Visitor, { zones, stay = 0 }: WantedVisitor): Arrival | undefined {
  const stays = zones ? staysIn(zones, visitor).sort((a, b) => Date.parse(a.time) - Date.parse(b.time)) : [];
  const [fromMs, toMs] = [Date.parse(stays[0]?.time ?? visitor.from), Date.parse(visitor.to)];
  const sinceThen = Math.max(0, toMs - fromMs) / 1000;
  const inEach = stays.map(({ seconds }) => seconds);
  // Zones may overlap, so their sum can be more than the time that has passed.
  const inAll = Math.min(
    sinceThen,
    inEach.reduce((sum, each) => sum + each, 0),
  );
  const seconds = zones ? Math.max(inAll, ...inEach) : sinceThen;
  if (seconds < stay) return undefined;
  // Someone who is still in the zone may have left it in between, so count back from now.
  const isStaying = stay > 0 && stays.some(({ present }) => present);
  const timeMs = isStaying ? toMs - 1000 * (seconds - stay) : fromMs + 1000 * stay;
  return { kind: visitor.kind, timeMs: Math.round(timeMs), picture: stays[0]?.picture ?? visitor.picture };
}
