// Video in an output folder, as the watcher leaves it, and what an export of it holds.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { localTime } from '../../src/base/time.ts';
import { fileHeader, finishMp4 } from '../../src/image/mp4/finish.ts';
import { segmentPath, unfinished } from '../../src/store/names.ts';
import { writeInto } from '../viewer/history.js';
import { mywebcam } from './cli.js';
import { scratch } from './folders.js';
import { numbered, watchClip, writeVideo } from './numbered.js';

const FRAGMENTS = '-movflags empty_moov+delay_moov+default_base_moof+frag_keyframe';
export const H264 = '-pix_fmt yuv420p -preset ultrafast -g 10';
export const TONE = '-f lavfi -i sine=r=16000 -shortest -c:a aac';

/** Frame 0 is at noon, and there are ten a second. */
export const timeOfFrame = (number) => Date.parse('2024-03-05T12:00') + 100 * number;
export const numbersFrom = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
export const span = (from, to) => ['--since', localTime(timeOfFrame(from)), '--until', localTime(timeOfFrame(to))];

/** The frames from `from` and before `to`, as a file of the recording or at `path`. */
export async function plantVideo(root, from, to, options = {}) {
  const {
    startMs = timeOfFrame(from),
    path = segmentPath(startMs),
    args = H264,
    growing,
    moves = () => true,
  } = options;
  const frames = numbersFrom(from, to).map((number) => numbered(number, moves(number)));
  const video = readFileSync(writeVideo(frames, 10, `${args} ${FRAGMENTS}`, join(scratch(), 'a.mp4')));
  const bytes = fileHeader(video, startMs);
  if (growing) return writeInto(root, unfinished(path), bytes);
  writeInto(root, path, bytes);
  const file = await open(join(root, path), 'r+');
  await finishMp4(file).finally(() => file.close());
}

/** The command's JSON, and the video as `watchClip` sees it. */
export async function exported(output, args, options) {
  const file = join(scratch(), 'export.mp4');
  const run = await mywebcam(['export', '--output', output, '--to', file, '--json', ...args], options);
  if (run.status !== 0 || run.stderr) throw new Error(run.stderr);
  return Object.assign(watchClip(file), JSON.parse(run.stdout));
}

export const subtitlesOf = (file) =>
  String(execFileSync('ffmpeg', ['-v', 'error', '-i', file, '-f', 'srt', '-'])).match(/(about )?\d{4}-\S+ \S+/g);
