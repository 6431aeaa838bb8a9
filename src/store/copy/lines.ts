// The files in which a copy keeps its events' lines. Any of them may be cut short.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import * as v from 'valibot';
import { ifMissing } from '../../base/fault.ts';
import { parseJson } from '../../base/json.ts';
import { localTime } from '../../base/time.ts';
import { type EndRecord, type EventKind, FORMAT_VERSION, parseLog, START_RECORD } from '../events/format.ts';
import { linesFileOf, linesFolder, linesPath, mediaPath, timeOf } from '../names.ts';
import { readInside } from '../read/open-file.ts';

const DRAFT = v.object({ ...START_RECORD.entries, best: v.optional(v.string()) });
export type Draft = v.InferOutput<typeof DRAFT>;

/** The files of one event. */
export interface LineFiles {
  readonly id: string;
  readonly kind: EventKind;
  /** The time in its id. */
  readonly timeMs: number;
  /** The newest first. */
  readonly drafts: string[];
  final?: string;
}

/** Oldest first. */
export async function lineFilesOn(root: string, day: string): Promise<LineFiles[]> {
  const entries = (await readdir(join(root, linesFolder(day)), { withFileTypes: true }).catch(ifMissing)) ?? [];
  const files = entries.flatMap((entry) => (entry.isFile() && linesFileOf(`${linesFolder(day)}/${entry.name}`)) || []);
  const events = new Map<string, LineFiles>();
  for (const { id, kind, draftMs } of files.sort((a, b) => (b.draftMs ?? 0) - (a.draftMs ?? 0))) {
    const event: LineFiles = events.get(kind + id) ?? { id, kind, timeMs: timeOf(`${id}.jpg`), drafts: [] };
    if (draftMs === undefined) event.final = linesPath(id, kind);
    else event.drafts.push(linesPath(id, kind, draftMs));
    if (!Number.isNaN(event.timeMs)) events.set(kind + id, event);
  }
  return [...events.values()].sort((a, b) => a.timeMs - b.timeMs);
}

/** Its end line, or else the most that is known of it, which may be just what the files' names say. */
export async function lastWord(root: string, files: LineFiles): Promise<EndRecord | Draft> {
  const { id, kind, timeMs, final } = files;
  const textOf = async (path: string): Promise<string | undefined> => (await readInside(root, path))?.toString();
  const lines = parseLog(final && (await textOf(final))).flatMap((line) =>
    line.type !== 'notice' && line.id === id && line.kind === kind ? line : [],
  );
  const end = lines.find(({ type }) => type === 'end');
  if (end) return end;
  for (const path of files.drafts) {
    const draft = parseJson(DRAFT, await textOf(path));
    if (draft?.id === id && draft.kind === kind) return draft;
  }
  const [start, picture] = [localTime(timeMs), mediaPath(`${id}.jpg`)];
  return lines[0] ?? { v: FORMAT_VERSION, seq: timeMs, type: 'start', id, kind, start, score: 0, picture };
}
