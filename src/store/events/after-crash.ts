import { addDays, dayOf, localTime } from '../../base/time.ts';
import { type Entry, oldestOf } from '../listing.ts';
import { clipPath, mediaPath } from '../names.ts';
import { ClipIndex } from '../read/clip-index.ts';
import { cutOffEnding, untilLongGap } from './cut-off.ts';
import type { EndRecord, LogState } from './format.ts';
import { readRecords } from './read-log.ts';

/** An event with this many frames is ended and another started, so that its line stays a workable size. */
export const MAX_EVENT_FRAMES = 10_000;

/** The end line for an event that a crash left open, from the frames on disk. Undefined if it needs none. */
export async function lostEnding(
  root: string,
  { record, from }: LogState['open'][number],
): Promise<Omit<EndRecord, 'v' | 'seq'> | undefined> {
  const { id, kind, start, picture } = record;
  const logged = (await readRecords(root, dayOf(start))).filter((each) => each.type !== 'notice' && each.id === id);
  if (logged.findLast((each) => each.kind === kind)?.type !== 'start') return undefined;

  const saved: Entry[] = [];
  const firstDay = dayOf(localTime(from));
  for (const day of kind === 'motion' ? [firstDay, addDays(firstDay, 1)] : [])
    saved.push(...(await oldestOf(root, day, MAX_EVENT_FRAMES, { from })).filter(({ name }) => name.endsWith('.jpg')));
  const frames = untilLongGap(saved, Date.parse(start)).map(({ name }) => mediaPath(name));
  const ending = cutOffEnding(record, kind === 'blinded' && picture ? [picture] : frames);
  const clips = await new ClipIndex(root).partsOf(ending);
  return { ...ending, clip: clips.length > 0 ? clipPath(id) : undefined };
}
