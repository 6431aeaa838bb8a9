// When each frame of a timelapse was taken. The times lie inside its files, so no crash can part them from the frames:
// in a comment of each waiting JPEG, and in a box at the end of each MP4. Players pass over both.
import { appendFile, type FileHandle, open } from 'node:fs/promises';
import { bodyAt, box } from '../image/mp4/boxes.ts';
import { bodyOf, placesIn } from '../image/mp4/file.ts';
import { openInside } from './read/open-file.ts';
import type { TimeRange } from './read/recording.ts';

const LABEL = Buffer.from('mywebcam frame times');
const TIME_BYTES = 6;
/** The start of a JPEG, and of a comment that ends in a time. */
const FRAME_START = Buffer.concat([Buffer.of(0xff, 0xd8, 0xff, 0xfe, 0, 2 + LABEL.length + TIME_BYTES), LABEL]);
const READ_BYTES = 1 << 20;

/** A range, where a damaged frame was dropped and it is not known which. Undefined for a frame of an older release. */
export type FrameTime = TimeRange | undefined;

/** A waiting frame, and where it begins in its file. */
interface WaitingFrame extends TimeRange {
  readonly offset: number;
}

export function jpegWithTime(jpeg: Buffer, wallMs: number): Buffer {
  return Buffer.concat([FRAME_START, bytesOf(wallMs), jpeg.subarray(2)]);
}

/** Those of an older release have no times, and come before the first of these. */
export async function waitingFrames(file: FileHandle): Promise<WaitingFrame[]> {
  const frames: WaitingFrame[] = [];
  const headBytes = FRAME_START.length + TIME_BYTES;
  const buffer = Buffer.allocUnsafe(READ_BYTES + headBytes - 1);
  for (let position = 0; ; position += READ_BYTES) {
    const bytes = buffer.subarray(0, (await file.read(buffer, 0, buffer.length, position)).bytesRead);
    if (bytes.length === 0) return frames;
    const next = (from: number): number => bytes.indexOf(FRAME_START, from);
    for (let at = next(0); at >= 0 && at + headBytes <= bytes.length; at = next(at + 1)) {
      const timeMs = bytes.readUIntBE(at + FRAME_START.length, TIME_BYTES);
      frames.push({ offset: position + at, fromMs: timeMs, toMs: timeMs });
    }
  }
}

/** Of the video or the waiting frames at this path. None if it is not there. */
export async function frameTimes(root: string, path: string): Promise<FrameTime[]> {
  const file = await openInside(root, path);
  if (!file) return [];
  return (path.endsWith('.mp4') ? timesInVideo(file) : waitingFrames(file)).finally(() => file.close());
}

/** Adds the times of the frames that a new video was made from. */
export async function addFrameTimes(draft: string, times: readonly FrameTime[]): Promise<void> {
  const file = await open(draft);
  const count = await frameCount(file).finally(() => file.close());
  const pairs = fitted(times, count).flatMap((time) => [bytesOf(time?.fromMs ?? 0), bytesOf(time?.toMs ?? 0)]);
  await appendFile(draft, box('free', LABEL, Buffer.concat(pairs)));
}

async function timesInVideo(file: FileHandle): Promise<FrameTime[]> {
  const last = (await placesIn(file)).at(-1);
  const body = last?.type === 'free' ? await bodyOf(file, last) : Buffer.alloc(0);
  const times: FrameTime[] = [];
  const pairs = body.subarray(0, LABEL.length).equals(LABEL) ? body.subarray(LABEL.length) : Buffer.alloc(0);
  for (let at = 0; at + 2 * TIME_BYTES <= pairs.length; at += 2 * TIME_BYTES) {
    const [fromMs, toMs] = [pairs.readUIntBE(at, TIME_BYTES), pairs.readUIntBE(at + TIME_BYTES, TIME_BYTES)];
    times.push(toMs > 0 ? { fromMs, toMs } : undefined);
  }
  return fitted(times, await frameCount(file));
}

/** Zero for a damaged file. */
async function frameCount(file: FileHandle): Promise<number> {
  const header = (await placesIn(file)).find(({ type }) => type === 'moov');
  const sizes = header && bodyAt(await bodyOf(file, header), 'trak', 'mdia', 'minf', 'stbl', 'stsz');
  return sizes && sizes.length >= 12 ? sizes.readUInt32BE(8) : 0;
}

/** One time for each of so many frames. Frames without a time come first, and lost frames may have been anywhere. */
function fitted(times: readonly FrameTime[], count: number): FrameTime[] {
  const lost = times.length - count;
  return Array.from({ length: count }, (_, i) => {
    if (lost <= 0) return times[i + lost];
    const [first, last] = [times[i], times[i + lost]];
    return first && last && { fromMs: Math.min(first.fromMs, last.fromMs), toMs: Math.max(first.toMs, last.toMs) };
  });
}

function bytesOf(timeMs: number): Buffer {
  const bytes = Buffer.alloc(TIME_BYTES);
  bytes.writeUIntBE(Math.max(0, Math.round(timeMs)), 0, TIME_BYTES);
  return bytes;
}
