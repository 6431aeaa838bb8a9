// The way in to a copy's events. An ordinary day costs one look for their folder, and loads none of their code.
import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { ifOutOfReach } from '../listing.ts';
import { linesFolder } from '../names.ts';
import type { CopiedDay } from './events.ts';

/** Undefined if no event of this day came from a copy. */
export async function copiedDay(root: string, day: string): Promise<CopiedDay | undefined> {
  if (!(await lstat(join(root, linesFolder(day))).catch(ifOutOfReach))?.isDirectory()) return undefined;
  return new (await import('./events.ts')).CopiedDay(root, day);
}
