// The end of an event that never got its end line, worked out from what is left of it.
import { HOUR_MS, localTime } from '../../base/time.ts';
import type { Entry } from '../listing.ts';
import { nameOf, timeOf } from '../names.ts';
import { bestPicture, remaining } from './findings.ts';
import type { EndRecord, StartRecord } from './format.ts';
import { departed } from './visitors.ts';

/** No setting lets an event pause for longer. Pictures beyond such a gap were dated by another clock. */
export const LONGEST_GAP_MS = HOUR_MS;

/** Of files in order of time, those that follow `startMs` and each other closely enough to be of one event. */
export function untilLongGap(entries: readonly Entry[], startMs: number): Entry[] {
  const gap = entries.findIndex(({ time }, i) => time > Math.max(startMs, entries[i - 1]?.time ?? 0) + LONGEST_GAP_MS);
  return entries.slice(0, gap < 0 ? undefined : gap);
}

/** Without its clip. It lasts until its last frame or visitor, and at least until `untilMs`. */
export function cutOffEnding(record: StartRecord, frames: string[], untilMs = 0): Omit<EndRecord, 'v' | 'seq'> {
  const { id, kind, start, score: peak, picture } = record;
  // Whatever the model was looking at is lost, and it may have been who pulled the plug.
  const unchecked = record.objects !== undefined;
  const findings = departed(remaining({ ...record, unchecked }, (path) => frames.includes(path)));
  const times = [
    ...(kind === 'motion' ? frames.map((path) => timeOf(nameOf(path))) : []),
    ...(findings.visitors ?? []).map(({ to }) => Date.parse(to)),
  ];
  const end = localTime(times.reduce((a, b) => Math.max(a, b), Math.max(untilMs, Date.parse(start))));
  const best = bestPicture(findings) ?? frames.find((frame) => frame === picture) ?? frames[0];
  return { type: 'end', id, kind, start, end, peak, best, frames, interrupted: true, ...findings };
}
