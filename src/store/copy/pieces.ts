// Chooses among a clip and its pieces in a copy. Pieces overlap, and any file may be cut short.
import type { FileHandle } from 'node:fs/promises';
import { placesIn } from '../../image/mp4/file.ts';
import { readMovie } from '../../image/mp4/samples.ts';
import { nameOf, pieceOf, timeOf } from '../names.ts';
import { withFile } from '../read/open-file.ts';
import type { TimeRange } from '../read/recording.ts';

/** Two files can state times this far apart for one frame. */
const ROUNDING_MS = 4;

/** What a file really shows, whatever its name says. */
export interface Footage extends TimeRange {
  readonly path: string;
  readonly isWhole: boolean;
}

/** Of the files of one part of a clip, those to play, in order. A whole clip stands for all its pieces. */
export async function filesToPlay(root: string, paths: readonly string[]): Promise<string[]> {
  for (const path of paths) if (!pieceOf(path) && (await withFile(root, path, isWhole))) return [path];
  const all: Footage[] = [];
  for (const path of paths) all.push(...[(await footageOf(root, path)) ?? []].flat());
  all.sort((a, b) => (Math.abs(a.fromMs - b.fromMs) > ROUNDING_MS ? a.fromMs - b.fromMs : b.toMs - a.toMs));
  const whole = all.filter((each) => each.isWhole);
  const row: Footage[] = [];
  for (const each of all) {
    if (!each.isWhole && isCovered(each, whole)) continue;
    if (each.toMs > (row.at(-1)?.toMs ?? -Infinity) + ROUNDING_MS) row.push(each);
  }
  return row.map(({ path }) => path);
}

/** Undefined if nothing of it can be played. */
export function footageOf(root: string, path: string): Promise<Footage | undefined> {
  return withFile(root, path, async (file) => {
    const movie = await readMovie(file);
    if (!movie) return undefined;
    const fromMs = movie.startMs ?? timeOf(nameOf(path)) + (pieceOf(path)?.fromMs ?? 0);
    const lengthMs = movie.frames.reduce((end, { ms, durationMs }) => Math.max(end, ms + durationMs), 0);
    return { path, fromMs, toMs: fromMs + lengthMs, isWhole: await isWhole(file) };
  });
}

async function isWhole(file: FileHandle): Promise<boolean> {
  const places = await placesIn(file);
  const has = (type: string): boolean => places.some((place) => place.type === type);
  const last = places.at(-1);
  return has('moov') && has('mdat') && last?.type !== 'moof' && last?.end === (await file.stat()).size;
}

/** `others` are in order of their start. */
function isCovered({ fromMs, toMs }: TimeRange, others: readonly TimeRange[]): boolean {
  const reach = (ms: number, other: TimeRange): number =>
    other.fromMs <= ms + ROUNDING_MS ? Math.max(ms, other.toMs) : ms;
  return others.reduce(reach, fromMs) >= toMs - ROUNDING_MS;
}
