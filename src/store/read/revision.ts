// Tells that a folder's events may have changed, without reading them.
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing } from '../../base/fault.ts';
import { STATE_FILE } from '../events/format.ts';
import { MARKS } from '../evidence/marks.ts';
import { listDays } from '../listing.ts';
import { dayPath, FRAMES, logPath } from '../names.ts';

/** Keeps a sum of times in microseconds exact. */
const MODULUS = 2 ** 48;

/** Each line of a log changes the state, each mark its folder, and each file that comes or goes its day's folder. */
export async function revisionOf(root: string, dayCount: number): Promise<string> {
  const days = (await listDays(root)).slice(-dayCount);
  const paths = [STATE_FILE, MARKS, FRAMES, ...days.flatMap((day) => [dayPath(day), logPath(day)])];
  const stats = await Promise.all(paths.map((path) => stat(join(root, path)).catch(ifMissing)));
  return stats.reduce((sum, each) => (sum + Math.round(1000 * (each?.ctimeMs ?? 0))) % MODULUS, 0).toString(36);
}
