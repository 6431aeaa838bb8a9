// Events as the log has them, whatever their marks say and whether or not their files are still there.
import { addDays, dayOf } from '../../base/time.ts';
import { MAX_EVENT_FRAMES } from '../events/after-crash.ts';
import { oldestOf } from '../listing.ts';
import { mediaPath } from '../names.ts';
import { ClipIndex } from '../read/clip-index.ts';
import { type Event, readDay, withFiles } from '../read/events.ts';

/** Those with these ids. A blinding can share its id with a motion event. Each day's log is read once. */
export async function* loggedEvents(root: string, ids: readonly string[]): AsyncGenerator<Event> {
  const clips = new ClipIndex(root);
  for (const day of new Set(ids.map(dayOf))) {
    const containing = ids.length === 1 ? ids[0] : undefined;
    const { events } = await readDay(root, day, { state: undefined, keepLines: true, containing });
    for (const logged of events) if (ids.includes(logged.summary.id)) yield withFiles(clips, logged);
  }
}

/** The log lists an event's frames only once it is over. Until then they are those saved since its start. */
export async function withFramesSoFar(root: string, event: Event): Promise<Event> {
  if (event.end !== null || event.kind !== 'motion') return event;
  const [days, from] = [[dayOf(event.id), addDays(dayOf(event.id), 1)], Date.parse(event.start)];
  const saved = await Promise.all(days.map((day) => oldestOf(root, day, MAX_EVENT_FRAMES, { from })));
  return { ...event, frames: saved.flat().flatMap(({ name }) => (name.endsWith('.jpg') ? mediaPath(name) : [])) };
}
