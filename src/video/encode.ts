// Turns footage into the fragments of an MP4, through one ffmpeg. Nothing touches the disk on the way.
import { Readable } from 'node:stream';
import { ByteQueue } from '../base/byte-queue.ts';
import { DamagedFrame } from '../base/fault.ts';
import { outputOf, type RunOptions } from '../ffmpeg/run.ts';
import { type Footage, isKey } from '../image/footage.ts';
import { JpegCleaner } from '../image/jpeg/clean.ts';
import { findSegments } from '../image/jpeg/segments.ts';
import { matroskaBlockHeader, matroskaHeader, type VideoTrack } from '../image/matroska.ts';
import { rawLength, withoutPadding } from '../image/raw.ts';
import { type Plan, planFor, type Scene } from './plan.ts';
import type { Timed } from './ring.ts';

const BOX_HEAD = 8;

const block = (track: number, seconds: number, data: Uint8Array, key = true): Buffer =>
  Buffer.concat([matroskaBlockHeader(track, seconds, data.length, key), data]);

export interface Shoot extends Scene {
  /** The wall clock's time at a time of the footage. */
  timeAt(seconds: number): number;
}

/** `first` is a whole keyframe, and `rest` is read as fast as ffmpeg takes it. Each fragment is on loan until the next. */
export async function* encode(
  first: Timed,
  rest: AsyncIterable<Timed>,
  shoot: Shoot,
  run: RunOptions,
): AsyncGenerator<Buffer> {
  if (first.footage.format === 'sound') return;
  const plan = await planFor(first.footage, shoot);
  const input = Readable.from(wrapped(first, rest, plan, shoot), { highWaterMark: 1 });
  try {
    yield* fragments(outputOf('ffmpeg', plan.args, { ...run, input, sideInput: plan.mask }));
  } finally {
    input.destroy();
  }
}

/** The bytes that ffmpeg can take, or undefined for a frame that is damaged. They are on loan until the next call. */
export function usable(footage: Footage, cleaner = new JpegCleaner()): Uint8Array | undefined {
  if ('stride' in footage) return footage.data.length < rawLength(footage) ? undefined : withoutPadding(footage);
  try {
    return footage.format === 'MJPEG' ? cleaner.rewrap(footage.data, findSegments(footage.data)).data : footage.data;
  } catch (error) {
    if (!(error instanceof DamagedFrame)) throw error;
  }
}

async function* wrapped(
  first: Timed,
  rest: AsyncIterable<Timed>,
  { video }: Plan,
  shoot: Shoot,
): AsyncGenerator<Buffer> {
  const { view, sound, timeAt } = shoot;
  const cleaner = new JpegCleaner();
  const stampAt = (seconds: number) => view.stamp?.label(timeAt(seconds), view.size(video));
  const label = stampAt(first.seconds);
  const stamps: VideoTrack[] = label ? [{ ...label, format: 'GREY', fps: video.fps }] : [];
  const tracks = [video, ...stamps, ...(sound ? [sound] : [])];
  let stamped = -Infinity;

  function* blocks({ footage, seconds }: Timed): Generator<Buffer> {
    const time = seconds - first.seconds;
    if (time >= 0 && sound && footage.format === 'sound') yield block(tracks.length, time, footage.data);
    const data = time >= 0 && footage.format === video.format && usable(footage, cleaner);
    if (!data) return;
    yield block(1, time, data, isKey(footage));
    const label = seconds > stamped && stampAt(seconds);
    if (label) yield block(2, time, label.data);
    stamped = Math.max(stamped, seconds);
  }

  yield matroskaHeader(tracks);
  yield* blocks(first);
  for await (const timed of rest) yield* blocks(timed);
}

/** Cuts an MP4 after each box of media, so that a file made of the pieces always ends with a whole one. */
async function* fragments(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const queue = new ByteQueue();
  for await (const chunk of chunks) {
    queue.add(chunk);
    const held = queue.bytes;
    let whole = 0;
    for (let at = 0; at + BOX_HEAD <= held.length; ) {
      const isMedia = held.toString('latin1', at + 4, at + BOX_HEAD) === 'mdat';
      at += Math.max(BOX_HEAD, held.readUInt32BE(at));
      if (isMedia && at <= held.length) whole = at;
    }
    if (whole > 0) yield held.subarray(0, whole);
    queue.drop(whole);
  }
}
