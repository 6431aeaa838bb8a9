// Finds the files of the round-the-clock recording. Each is named for the time of its first frame.
import { addDays, dayOf, localTime } from '../../base/time.ts';
import { type Entry, entriesOf, listDays } from '../listing.ts';
import { RECORDING, recordingPath } from '../names.ts';

/** A file ends at the first keyframe after a minute. No camera sends its keyframes further apart than the rest of this. */
export const MAX_SEGMENT_MS = 5 * 60_000;

/** One file of the recording, about a minute long. */
export interface Segment {
  readonly path: string;
  readonly startMs: number;
  readonly endMs: number;
}

export interface TimeRange {
  readonly fromMs: number;
  readonly toMs: number;
}

/** A day's files, oldest first. */
export async function segmentEntries(root: string, day: string): Promise<Entry[]> {
  const entries: Entry[] = [];
  for await (const entry of entriesOf(root, day, '.mp4', RECORDING)) entries.push(entry);
  return entries.sort((a, b) => a.time - b.time);
}

/** Those that overlap the range, by time of start. Only the days around it are listed. */
export async function* segmentsIn(
  root: string,
  { fromMs, toMs }: TimeRange,
  secondsOf: (path: string) => Promise<number | undefined>,
): AsyncGenerator<Segment> {
  // A day's folder is named in the time zone of its own time, which may not be ours.
  const dayAt = (ms: number, by: number): string | undefined =>
    Number.isFinite(ms) ? addDays(dayOf(localTime(ms)), by) : undefined;
  const [firstDay = '', lastDay = '9'] = [dayAt(fromMs, -1), dayAt(toMs, 1)];
  for (const day of await listDays(root, RECORDING)) {
    if (day < firstDay || day > lastDay) continue;
    for (const { name, time: startMs } of await segmentEntries(root, day)) {
      if (startMs < fromMs - MAX_SEGMENT_MS || startMs > toMs) continue;
      const path = recordingPath(name);
      const seconds = await secondsOf(path);
      const endMs = startMs + Math.round(1000 * (seconds ?? 0));
      if (seconds && endMs > fromMs) yield { path, startMs, endMs };
    }
  }
}
