// The marks that the owner has put on events: one file each, named for the event's id, in a folder of their own.
// Whoever may arm the camera may write there, with or without a watcher. Readers and retention obey a mark at once.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import * as v from 'valibot';
import { codeOf } from '../../base/fault.ts';
import { parseJson } from '../../base/json.ts';
import { isStamp } from '../names.ts';
import { readInside } from '../read/open-file.ts';

export const MARKS = '.evidence';

/** `kept` is an empty file. `deleting` holds a `Deletion` until that is carried out, and `deleted` then its notes. */
export type Mark = 'kept' | 'deleting' | 'deleted';
export type Marks = Readonly<Record<Mark, ReadonlySet<string>>>;

export const markPath = (id: string, mark: Mark): string => `${MARKS}/${id}.${mark}`;

const milliseconds = v.pipe(v.number(), v.minValue(0), v.maxValue(1e14));
const DELETION = v.object({
  /** A user's name, or "the viewer". */
  by: v.string(),
  timeMs: milliseconds,
  spans: v.array(v.object({ fromMs: milliseconds, toMs: milliseconds })),
});
export type Deletion = v.InferOutput<typeof DELETION> & { readonly id: string };

/** The ids that have each mark. */
export async function readMarks(root: string): Promise<Marks> {
  const marks = { kept: new Set<string>(), deleting: new Set<string>(), deleted: new Set<string>() };
  const names = await readdir(join(root, MARKS)).catch((error) => {
    if (!['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '')) throw error;
    return [];
  });
  for (const name of names.sort()) {
    const [, id = '', mark] = /^(.+)\.(kept|deleting|deleted)$/.exec(name) ?? [];
    if (isStamp(id)) marks[mark as Mark].add(id);
  }
  // Two commands at the same moment, or a crash in one of them, can leave both marks.
  for (const id of marks.kept) marks.deleting.delete(id);
  return marks;
}

/** The deletions that are not finished. One whose file is damaged still names its event. */
export async function readDeletions(root: string): Promise<Deletion[]> {
  const deletions: Deletion[] = [];
  for (const id of (await readMarks(root)).deleting) {
    const text = (await readInside(root, markPath(id, 'deleting')))?.toString();
    if (text !== undefined) deletions.push({ by: 'someone', timeMs: 0, spans: [], ...parseJson(DELETION, text), id });
  }
  return deletions;
}
