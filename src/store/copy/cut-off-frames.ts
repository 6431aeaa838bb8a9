// Which pictures belong to an event that has no end line to list them.
import { MAX_EVENT_FRAMES } from '../events/after-crash.ts';
import { untilLongGap } from '../events/cut-off.ts';
import type { EndRecord, StartRecord } from '../events/format.ts';
import type { Entry } from '../listing.ts';
import { mediaPath, nameOf, timeOf } from '../names.ts';

/** The most that the setting `before` allows. */
const MAX_LEAD_IN_MS = 60_000;

type Known = StartRecord | EndRecord;

export const idMs = ({ id }: Pick<Known, 'id'>): number => timeOf(`${id}.jpg`);

/** `events` are all those around it, itself included. They and `pictures` are in order of time. */
export function cutOffFrames(event: StartRecord, events: readonly Known[], pictures: readonly Entry[]): string[] {
  const taken = new Set(events.flatMap((other) => (other.id === event.id ? [] : picturesOf(other))));
  const free = pictures.filter(({ name }) => !taken.has(mediaPath(name)));
  const motions = events.filter(({ kind }) => kind === 'motion');
  const previous = motions.findLast((other) => idMs(other) < idMs(event));
  const next = motions.find((other) => idMs(other) > idMs(event));
  const [fromMs, toMs] = [firstMs(event, previous, free), next ? firstMs(next, event, free) : Infinity];
  const own = free.filter(({ time }) => fromMs <= time && time < toMs);
  return untilLongGap(own, idMs(event))
    .slice(0, MAX_EVENT_FRAMES)
    .map(({ name }) => mediaPath(name));
}

const picturesOf = (event: Known): string[] => (event.type === 'end' ? event.frames : [event.picture ?? []].flat());

/** When an event's lead-in begins. Between two events that were both cut off, the longest pause divides the pictures. */
function firstMs(event: Known, previous: Known | undefined, free: readonly Entry[]): number {
  const startMs = idMs(event);
  if (event.type === 'end') return Math.min(startMs, timeOf(nameOf(event.frames[0] ?? '')) || startMs);
  const earliestMs = startMs - MAX_LEAD_IN_MS;
  if (!previous) return earliestMs;
  if (previous.type === 'end') return Math.min(startMs, Math.max(earliestMs, Date.parse(previous.end) + 1));
  const between = free.map(({ time }) => time).filter((time) => idMs(previous) < time && time < startMs);
  let [lastMs, longest] = [idMs(previous), { pauseMs: 0, endMs: startMs }];
  for (const time of [...between, startMs]) {
    if (time >= earliestMs && time - lastMs >= longest.pauseMs) longest = { pauseMs: time - lastMs, endMs: time };
    lastMs = time;
  }
  return longest.endMs;
}
