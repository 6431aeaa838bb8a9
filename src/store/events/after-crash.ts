import { addDays, dayOf, localTime } from '../../base/time.ts';
import { oldestOf } from '../listing.ts';
import { clipPath, mediaPath } from '../names.ts';
import { ClipIndex } from '../read/clip-index.ts';
import { bestPicture, remaining } from './findings.ts';
import type { EndRecord, LogState } from './format.ts';
import { readRecords } from './read-log.ts';
import { departed } from './visitors.ts';

/** An event with this many frames is ended and another started, so that its line stays a workable size. */
export const MAX_EVENT_FRAMES = 10_000;
/** No setting lets an event pause for longer. Pictures beyond such a gap were dated by another clock. */
const LONGEST_GAP_MS = 3_600_000;

/** The end line for an event that a crash left open, from the frames on disk. Undefined if it needs none. */
export async function lostEnding(
  root: string,
  { record, from }: LogState['open'][number],
): Promise<Omit<EndRecord, 'v' | 'seq'> | undefined> {
  const { id, kind, start, score, picture } = record;
  const logged = (await readRecords(root, dayOf(start))).filter((each) => each.type !== 'notice' && each.id === id);
  if (logged.findLast((each) => each.kind === kind)?.type !== 'start') return undefined;

  const frames = kind === 'blinded' && picture ? [picture] : [];
  let last = Date.parse(start);
  const firstDay = dayOf(localTime(from));
  for (const day of kind === 'motion' ? [firstDay, addDays(firstDay, 1)] : []) {
    for (const { name, time } of await oldestOf(root, day, MAX_EVENT_FRAMES, { from })) {
      if (!name.endsWith('.jpg') || time > last + LONGEST_GAP_MS) continue;
      frames.push(mediaPath(name));
      last = Math.max(last, time);
    }
  }
  // Whatever the model was looking at went with the crash, and it may have been who pulled the plug.
  const unchecked = record.objects !== undefined;
  const findings = departed(remaining({ ...record, unchecked }, (path) => frames.includes(path)));
  for (const { to } of findings.visitors ?? []) last = Math.max(last, Date.parse(to));
  const best = bestPicture(findings) ?? frames.find((frame) => frame === picture) ?? frames[0];
  const clips = await new ClipIndex(root).partsOf({ id, kind, start, end: localTime(last) });
  return {
    type: 'end',
    id,
    kind,
    start,
    end: localTime(last),
    peak: score,
    best,
    frames,
    interrupted: true,
    clip: clips.length > 0 ? clipPath(id) : undefined,
    ...findings,
  };
}
