// Turns packets into pictures. One ffmpeg decodes each stretch that has one format.
import { PassThrough } from 'node:stream';
import { timedOutputs, timesIn } from '../../ffmpeg/frame-times.ts';
import { FfmpegFailure, HANG_TIMEOUT_SECONDS, type RunOptions } from '../../ffmpeg/run.ts';
import { MATROSKA_INPUT, matroskaBlockHeader, matroskaHeader } from '../../image/matroska.ts';
import { isSameFormat } from '../../image/mp4/formats.ts';
import type { Size } from '../../image/pixels.ts';
import { fedFfmpeg } from './fed-ffmpeg.ts';
import type { FramePacket, Packet, SoundPacket } from './packets.ts';

/** In YU12, with the levels and colours of BT.601. */
export interface Picture extends Size {
  readonly kind: 'picture';
  readonly atMs: number;
  readonly data: Buffer;
}

export interface DecodeOptions {
  /** Each picture is fitted into this size, with black bars. By default it keeps its own. */
  readonly canvas?: Size;
  readonly run: RunOptions;
  /** Is told where a stretch begins in which ffmpeg found damage. */
  onDamage(atMs: number): void;
}

export const evenSize = ({ width, height }: Size): Size => ({
  width: width + (width % 2),
  height: height + (height % 2),
});

/** Sound passes through, in step with the pictures. */
export async function* decoded(
  packets: AsyncGenerator<Packet>,
  options: DecodeOptions,
): AsyncGenerator<Picture | SoundPacket> {
  const sound: SoundPacket[] = [];
  const nextFrame = async (): Promise<FramePacket | undefined> => {
    for (let { value } = await packets.next(); value; { value } = await packets.next()) {
      if (value.kind === 'frame') return value;
      sound.push(value);
    }
  };
  try {
    let frame = await nextFrame();
    async function* stretchFrom(first: FramePacket): AsyncGenerator<Uint8Array> {
      yield matroskaHeader([{ ...first.format, fps: 25 }]);
      let { format } = first;
      for (; frame && isSameFormat(frame.format, format); frame = await nextFrame()) {
        format = frame.format;
        const seconds = Math.max(0, frame.atMs - first.atMs) / 1000;
        yield Buffer.concat([matroskaBlockHeader(1, seconds, frame.data.length, frame.key), frame.data]);
      }
    }
    while (frame) {
      for await (const picture of picturesOf(frame, stretchFrom(frame), options)) {
        yield picture;
        while (sound[0] && sound[0].atMs <= picture.atMs) yield sound.shift() as SoundPacket;
      }
    }
    yield* sound;
  } finally {
    await packets.return(undefined);
  }
}

async function* picturesOf(
  first: FramePacket,
  matroska: AsyncIterable<Uint8Array>,
  { canvas = evenSize(first.format.shown), run, onDamage }: DecodeOptions,
): AsyncGenerator<Picture> {
  const args = [
    ...`-copyts -noautorotate ${MATROSKA_INPUT} -i pipe:0 -max_error_rate 1`.split(' '),
    ...(await timedOutputs()),
    ...['-vf', fitting(first.format.shown, canvas), '-f', 'rawvideo', 'pipe:1'],
  ];
  const sideOutput = new PassThrough();
  const times = timesIn(sideOutput);
  let isDamaged = false;
  const options = { ...run, sideOutput, hangTimeoutSeconds: HANG_TIMEOUT_SECONDS, onStderr: () => (isDamaged = true) };
  let [data, filled] = [Buffer.allocUnsafe(1.5 * canvas.width * canvas.height), 0];
  try {
    for await (const chunk of fedFfmpeg(args, matroska, options)) {
      for (let at = 0; at < chunk.length; ) {
        const copied = chunk.copy(data, filled, at);
        [at, filled] = [at + copied, filled + copied];
        if (filled < data.length) continue;
        yield { kind: 'picture', ...canvas, data, atMs: first.atMs + 1000 * ((await times.next()).value ?? 0) };
        [data, filled] = [Buffer.allocUnsafe(data.length), 0];
      }
    }
  } catch (error) {
    if (error instanceof FfmpegFailure)
      error.message = `Cannot decode the ${first.format.format} video: ${error.message}`;
    throw error;
  }
  if (isDamaged) onDamage(first.atMs);
}

/** Filters that keep a picture's shape. */
function fitting(shown: Size, canvas: Size): string {
  const scale = Math.min(canvas.width / shown.width, canvas.height / shown.height);
  const { width, height } = evenSize({
    width: Math.round(scale * shown.width),
    height: Math.round(scale * shown.height),
  });
  const padded = `pad=${canvas.width}:${canvas.height}:(ow-iw)/2:(oh-ih)/2`;
  return `scale=${width}:${height}:out_range=tv:out_color_matrix=bt601,format=yuv420p,${padded}`;
}
