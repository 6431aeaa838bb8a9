// What is ever deleted from a copy: the pieces and drafts of an event that is whole, and what is older than max-age.
// Only names that mywebcam gives are touched.
import { dayOf } from '../../base/time.ts';
import { copiedTime, DAY, dayPath, draftOwner, FRAMES, linesFolder } from '../../store/reader.ts';
import { Failure } from '../targets/target.ts';
import type { EventCopy } from './event-copy.ts';
import type { Remote } from './remote.ts';

/** One camera's folder on a remote. */
export interface Place {
  readonly remote: Remote;
  readonly folder: string;
}

/** The files of one day, by their paths in the camera's folder. */
async function filesOn({ remote, folder }: Place, day: string): Promise<string[]> {
  const files: string[] = [];
  for (const parent of [dayPath(day), linesFolder(day)]) {
    const entries = await remote.list(`${folder}/${parent}`);
    files.push(...entries.flatMap(({ Name, IsDir }) => (IsDir ? [] : `${parent}/${Name}`)));
  }
  return files;
}

/** Readers pass over what is left, so a remote that allows no deleting is no failure. */
export async function removeDrafts(place: Place, event: EventCopy): Promise<void> {
  const days = new Set([...event.claimed].map((path) => dayOf(path.slice(FRAMES.length + 1))));
  try {
    const paths = event.isResumed ? [] : event.drafts;
    // Those that an earlier process sent are known only to the remote.
    for (const day of event.isResumed ? days : []) paths.push(...(await filesOn(place, day)));
    for (const path of paths) {
      if (event.hasArrived(draftOwner(path) ?? '')) await place.remote.remove(`${place.folder}/${path}`);
    }
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
  }
}

/** Deletes the files from before `cutoffMs`, but for those that are spared. Gives the time of the oldest that is younger. */
export async function removeOlder(
  place: Place,
  cutoffMs: number,
  isSpared: (path: string) => boolean,
): Promise<number> {
  const { remote, folder } = place;
  const entries = await remote.list(`${folder}/${FRAMES}`);
  for (const day of entries.flatMap(({ Name, IsDir }) => (IsDir && DAY.test(Name) ? Name : [])).sort()) {
    const files = (await filesOn(place, day)).map((path) => ({ path, timeMs: copiedTime(path) }));
    const old = files.filter(({ path, timeMs }) => timeMs < cutoffMs && !isSpared(draftOwner(path) ?? path));
    for (const { path } of old) await remote.remove(`${folder}/${path}`);
    if (old.length === files.length) {
      for (const each of [linesFolder(day), dayPath(day)]) await remote.removeFolder(`${folder}/${each}`);
    }
    const oldestMs = files.reduce(
      (oldest, { timeMs }) => (timeMs >= cutoffMs ? Math.min(oldest, timeMs) : oldest),
      Infinity,
    );
    if (oldestMs < Infinity) return oldestMs;
  }
  return Infinity;
}
