// The time that an event takes up, and the files that lie in it.
import { LONGEST_GAP_MS } from '../events/cut-off.ts';
import { nameOf, timeOf } from '../names.ts';
import { endingOf, OVERRUN_MS } from '../read/clip-index.ts';
import type { Event } from '../read/events.ts';
import type { TimeRange } from '../read/recording.ts';

/** A visitor is in view for a moment before the first picture and after the last. */
const MARGIN_MS = 5000;

/** From an event's first picture to its last. There are several spans only if the clock stepped meanwhile. */
export function spansOf({ id, kind, start, end, frames }: Event): TimeRange[] {
  const names = [`${id}.jpg`, ...frames.map(nameOf)];
  const times = [Date.parse(start), Date.parse(end ?? start), ...names.map(timeOf)].sort((a, b) => a - b);
  const spans: { fromMs: number; toMs: number }[] = [];
  for (const timeMs of times) {
    const last = spans.at(-1);
    // A covered lens has one picture, however long it lasts.
    if (last && (kind === 'blinded' || timeMs <= last.toMs + LONGEST_GAP_MS)) last.toMs = timeMs;
    else spans.push({ fromMs: timeMs, toMs: timeMs });
  }
  return spans;
}

/** An event's stretch of the recording or the timelapse. */
export const withMargins = (spans: readonly TimeRange[]): TimeRange[] =>
  spans.map(({ fromMs, toMs }) => ({ fromMs: fromMs - MARGIN_MS, toMs: toMs + MARGIN_MS }));

/** Whether any of the spans touches this moment, or this stretch. */
export const touches = (spans: readonly TimeRange[], fromMs: number, toMs = fromMs): boolean =>
  spans.some((span) => span.fromMs <= toMs && fromMs <= span.toMs);

/** Whether a picture was taken in an event's spans, or a video is named as a part of its clip would be. */
export function isFileOf({ id, spans }: { id: string; spans: readonly TimeRange[] }, name: string, timeMs: number) {
  if (name.endsWith('.jpg')) return touches(spans, timeMs);
  return endingOf(name) === endingOf(id) && name >= id && touches(spans, timeMs - OVERRUN_MS, timeMs);
}
