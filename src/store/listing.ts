// Lists what mywebcam wrote, and nothing else: other names and symlinks are passed over.

import { lstat, opendir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { clock } from '../base/clock.ts';
import { codeOf, ifMissing } from '../base/fault.ts';
import { exists } from '../base/files.ts';
import { dayOf, localTime } from '../base/time.ts';
import { DAY, FRAMES, timeOf } from './names.ts';

export interface Entry {
  readonly name: string;
  readonly time: number;
}

/** A day's folder that is closed to us holds nothing of ours. */
export const ifOutOfReach = (error: unknown): undefined => (codeOf(error) === 'EACCES' ? undefined : ifMissing(error));

/** Oldest first. */
export async function listDays(root: string, folder = FRAMES): Promise<string[]> {
  const entries = (await readdir(join(root, folder), { withFileTypes: true }).catch(ifMissing)) ?? [];
  return entries
    .filter((entry) => entry.isDirectory() && DAY.test(entry.name))
    .map(({ name }) => name)
    .sort();
}

/** Newest first. Days in the future were dated by a wrong clock, so they come last. */
export async function latestDays(root: string): Promise<string[]> {
  const days = (await listDays(root)).reverse();
  const today = dayOf(localTime(clock.wallMs()));
  return [...days.filter((day) => day <= today), ...days.filter((day) => day > today)];
}

/** A day's pictures and clips in no order, without holding them all in memory. */
export async function* entriesOf(root: string, day: string, ending = '', parent = FRAMES): AsyncGenerator<Entry> {
  const folder = await opendir(join(root, parent, day), { bufferSize: 512 }).catch(ifOutOfReach);
  for await (const entry of folder ?? []) {
    if (!entry.name.endsWith(ending)) continue;
    const time = timeOf(entry.name);
    if (entry.isFile() && dayOf(entry.name) === day && !Number.isNaN(time)) yield { name: entry.name, time };
  }
}

interface Selection {
  /** Names from before this time are left out. */
  readonly from?: number;
  /** The time to sort by, where it is not the one in the name. */
  readonly timeOf?: (named: number) => number;
  readonly except?: (entry: Entry) => boolean;
}

/** The first `limit` of a day's entries, oldest first. */
export async function oldestOf(root: string, day: string, limit: number, selection: Selection): Promise<Entry[]> {
  const { from = -Infinity, timeOf: when = (named) => named, except } = selection;
  let kept: Entry[] = [];
  const oldest = (): Entry[] => kept.sort((a, b) => when(a.time) - when(b.time)).slice(0, limit);
  for await (const entry of entriesOf(root, day)) {
    if (entry.time >= from && !except?.(entry) && kept.push(entry) >= 2 * limit) kept = oldest();
  }
  return oldest();
}

/** Zero for a file that has gone. */
export async function sizeOf(root: string, path: string): Promise<number> {
  return (await lstat(join(root, path)).catch(ifOutOfReach))?.size ?? 0;
}

/** The output folders inside one that is none itself, as at the top of a copy, which has one for each camera. */
export async function outputsInside(root: string): Promise<string[]> {
  if (await exists(join(root, FRAMES))) return [];
  const outputs: string[] = [];
  for (const name of (await readdir(root).catch(() => [])).sort())
    if ((await listDays(join(root, name)).catch(() => [])).length > 0) outputs.push(join(root, name));
  return outputs;
}
