// Turns footage into the fragments of an MP4, through one ffmpeg. Nothing touches the disk on the way.
import { Readable } from 'node:stream';
import { FfmpegFailure, outputOf, type RunOptions } from '../ffmpeg/run.ts';
import { isKey, type Sound } from '../image/footage.ts';
import { JpegCleaner } from '../image/jpeg/clean.ts';
import { MATROSKA_INPUT, matroskaBlockHeader, matroskaHeader, type VideoTrack } from '../image/matroska.ts';
import { type Fragment, fragmentsIn } from './fragment.ts';
import { bytesOf, type VideoFrame } from './layout.ts';
import { type Plan, planFor, type Scene } from './plan.ts';
import type { Timed } from './ring.ts';

const block = (track: number, seconds: number, data: Uint8Array, key = true): Buffer =>
  Buffer.concat([matroskaBlockHeader(track, seconds, data.length, key), data]);

/** `first` is an undamaged keyframe. `rest` has its layout, and is read as fast as ffmpeg takes it. */
export async function* encode(
  first: Timed,
  rest: AsyncIterable<Timed>,
  scene: Scene,
  run: RunOptions,
): AsyncGenerator<Fragment> {
  const plan = await planFor(first.footage as VideoFrame, scene);
  const input = Readable.from(wrapped(first, rest, plan, scene), { highWaterMark: 1 });
  try {
    yield* fragmentsIn(outputOf('ffmpeg', plan.args, { ...run, input, sideInput: plan.mask }), first.seconds);
  } finally {
    input.destroy();
  }
}

async function* wrapped(
  first: Timed,
  rest: AsyncIterable<Timed>,
  { video, shown }: Plan,
  { view, sound, wallMsAt }: Scene,
): AsyncGenerator<Buffer> {
  const cleaner = new JpegCleaner();
  const stampAt = (seconds: number) => view.stamp?.label(wallMsAt(seconds), shown);
  const label = stampAt(first.seconds);
  const stamps: VideoTrack[] = label ? [{ ...label, format: 'GREY', fps: video.fps }] : [];
  const tracks = [video, ...stamps, ...(sound ? [sound] : [])];
  let stamped = -Infinity;

  function* blocks({ footage, seconds }: Timed): Generator<Buffer> {
    const time = seconds - first.seconds;
    if (time >= 0 && sound && footage.format === 'sound') yield block(tracks.length, time, footage.data);
    const data = time >= 0 && footage.format !== 'sound' && bytesOf(footage, cleaner);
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

/** Whether ffmpeg gets any sound out of these packets. If not, it would hold the video back and wait for some. */
export async function isDecodable(packets: readonly [Sound, ...Sound[]], run: RunOptions): Promise<boolean> {
  const input = Buffer.concat([matroskaHeader([packets[0].track]), ...packets.map(({ data }, i) => block(1, i, data))]);
  try {
    const args = `${MATROSKA_INPUT} -i pipe:0 -f s16le pipe:1`.split(' ');
    for await (const _ of outputOf('ffmpeg', args, { ...run, input })) return true;
  } catch (error) {
    if (!(error instanceof FfmpegFailure) || error.wasKilled) throw error;
  }
  return false;
}
