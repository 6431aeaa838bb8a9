// Leaves out the events whose files have all been removed by hand. Nearly every event costs one look at one picture.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing } from '../../base/fault.ts';
import { exists } from '../../base/files.ts';
import { addDays, dayOf } from '../../base/time.ts';
import { STATE_FILE } from '../events/format.ts';
import { dayPath, nameOf, timeOf } from '../names.ts';
import { ClipIndex } from './clip-index.ts';
import { type LoggedEvent, readDay } from './events.ts';

/** So many pictures are looked for at once. */
const BATCH = 64;
const PICTURE_NAME = /[^"/]+\.jpg(?=")/g;

/** `events` are of one day's log. Those that are kept or going on stay, and so do those that never had a picture. */
export async function stillPresent(root: string, events: readonly LoggedEvent[]): Promise<LoggedEvent[]> {
  const hasBest = async ({ summary: { best, end, kept } }: LoggedEvent): Promise<boolean> =>
    best === null || end === null || kept === true || exists(`${root}/${best}`);
  const found: boolean[] = [];
  for (let i = 0; i < events.length; i += BATCH)
    found.push(...(await Promise.all(events.slice(i, i + BATCH).map(hasBest))));
  const doubtful = events.filter((_, i) => !found[i]);
  const gone = new Set(await withoutFiles(root, doubtful));
  return events.filter((event) => !gone.has(event));
}

/** Lists their day's folder and the next, once for all of them. */
async function withoutFiles(root: string, events: readonly LoggedEvent[]): Promise<LoggedEvent[]> {
  if (!events[0]) return [];
  const day = dayOf(events[0].summary.start);
  const namesOn = async (each: string): Promise<string[]> =>
    (await readdir(join(root, dayPath(each))).catch(ifMissing)) ?? [];
  const names = new Set([...(await namesOn(day)), ...(await namesOn(addDays(day, 1)))]);
  // Logs that were copied without their pictures, and without the writer's state, are there to be read.
  const hasMedia = [...names].some((name) => !Number.isNaN(timeOf(name)));
  if (!hasMedia && !(await exists(join(root, STATE_FILE)))) return [];
  const logged = (await readDay(root, day, { state: undefined, keepLines: true })).events;
  const lines = new Map(logged.map(({ summary: { kind, id }, line }) => [kind + id, line]));
  const clips = new ClipIndex(root);
  const gone: LoggedEvent[] = [];
  for (const event of events) {
    const { summary } = event;
    const pictures = lines.get(summary.kind + summary.id)?.match(PICTURE_NAME) ?? [];
    const hasPicture = pictures.some((path) => names.has(nameOf(path)));
    if (!hasPicture && (await clips.partsOf(summary)).length === 0) gone.push(event);
  }
  return gone;
}
