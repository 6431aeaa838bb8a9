// Takes a deleted event's frames out of a day's timelapse: its video, and the frames that wait to join it.
import { createWriteStream } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { encoderOptions } from '../../ffmpeg/capabilities.ts';
import { type RunOptions, runFfmpeg } from '../../ffmpeg/run.ts';
import { TIMELAPSE_FPS, timelapsePath } from '../names.ts';
import { openInside } from '../read/open-file.ts';
import type { TimeRange } from '../read/recording.ts';
import { addFrameTimes, type FrameTime, frameTimes, waitingFrames } from '../timelapse-times.ts';
import type { Replacer } from './replacer.ts';
import { touches } from './spans.ts';

/** Says whether the timelapse has frames without a time, which may be from these spans. */
export async function cutTimelapse(
  files: Replacer,
  day: string,
  spans: readonly TimeRange[],
  run: RunOptions,
): Promise<boolean> {
  const goes = (time: FrameTime): boolean => time !== undefined && touches(spans, time.fromMs, time.toMs);
  const all: FrameTime[][] = [];
  for (const path of [timelapsePath(day), timelapsePath(day, 'new.mp4')]) {
    const times = await frameTimes(files.root, path);
    all.push(times);
    if (!times.some(goes)) continue;
    if (times.every(goes)) await files.remove(path);
    else await files.replace(path, (draft) => encodeWithout(files.root, path, draft, times, goes, run));
  }
  all.push(await cutWaiting(files, timelapsePath(day, 'mjpeg'), goes));
  const times = all.flat();
  const lastUnknown = times.lastIndexOf(undefined);
  return lastUnknown >= 0 && spans.some(({ fromMs }) => fromMs < (times[lastUnknown + 1]?.fromMs ?? Infinity));
}

/** Its frames depend on each other, so it is encoded again. */
async function encodeWithout(
  root: string,
  path: string,
  draft: string,
  times: readonly FrameTime[],
  goes: (time: FrameTime) => boolean,
  run: RunOptions,
): Promise<void> {
  const runs: [first: number, last: number][] = [];
  for (const [i, time] of times.entries()) {
    const last = runs.at(-1);
    if (!goes(time)) continue;
    if (last?.[1] === i - 1) last[1] = i;
    else runs.push([i, i]);
  }
  const dropped = runs.map(([first, last]) => `between(n,${first},${last})`).join('+');
  const filters = `select='not(${dropped})',setpts=N/${TIMELAPSE_FPS}/TB`;
  const frames = `-i file:${path} -vf ${filters} -r ${TIMELAPSE_FPS} -threads 1`.split(' ');
  const output = ['-progress', 'pipe:1', '-movflags', '+faststart', '-f', 'mp4', '-y', `file:${draft}`];
  await runFfmpeg([...frames, ...(await encoderOptions()), ...output], { ...run, cwd: root });
  await addFrameTimes(
    draft,
    times.filter((time) => !goes(time)),
  );
}

/** Gives the times that it had. The frames of an older release count as one. */
async function cutWaiting(files: Replacer, path: string, goes: (time: FrameTime) => boolean): Promise<FrameTime[]> {
  const file = await openInside(files.root, path);
  if (!file) return [];
  try {
    const [frames, { size }] = [await waitingFrames(file), await file.stat()];
    const untimed = { start: 0, end: frames[0]?.offset ?? size, time: undefined };
    const timed = frames.map((time, i) => ({ start: time.offset, end: frames[i + 1]?.offset ?? size, time }));
    const parts = [...(untimed.end > 0 ? [untimed] : []), ...timed];
    const staying = parts.filter(({ time }) => !goes(time));
    if (staying.length === 0) await files.remove(path);
    else if (staying.length < parts.length)
      await files.replace(path, (draft) => pipeline(bytesIn(file, staying), createWriteStream(draft, { flags: 'wx' })));
    return parts.map(({ time }) => time);
  } finally {
    await file.close();
  }
}

async function* bytesIn(file: FileHandle, parts: readonly { start: number; end: number }[]): AsyncGenerator<Buffer> {
  for (const { start, end } of parts) yield (await file.read(Buffer.alloc(end - start), 0, end - start, start)).buffer;
}
