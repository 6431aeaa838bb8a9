// Frames from ffmpeg.

import { Fault } from '../base/fault.ts';
import { FfmpegFailure, FfmpegMissing, outputOf, type Program, type RunOptions } from '../ffmpeg/run.ts';
import { type RawFrame, rgbFrame } from '../image/frame.ts';
import { checkedSize, type Size } from '../image/pixels.ts';

/** PPM, because each picture states its own size. */
export const PPM_OUTPUT = ['-f', 'image2pipe', '-c:v', 'ppm', '-pix_fmt', 'rgb24', 'pipe:1'];
const MAX_HEADER_BYTES = 32;

/** Like `outputOf`, with error messages that name the source. */
export async function* readWith(
  program: Program,
  args: string[],
  name: string,
  options?: RunOptions,
): AsyncGenerator<Buffer> {
  try {
    yield* outputOf(program, args, options);
  } catch (error) {
    if (error instanceof FfmpegMissing) {
      error.message = `Reading ${name} needs ${program}; install it: sudo apt install ffmpeg`;
    } else if (error instanceof FfmpegFailure) {
      error.message = `Cannot read ${name} as a video: ${error.stderr.trim().split(/\n|: /).at(-1)}`;
    }
    throw error;
  }
}

/** Splits a stream of PPM pictures. Each frame is valid until the next is requested. */
export async function* ppmFrames(chunks: AsyncIterable<Buffer>): AsyncGenerator<RawFrame, void> {
  let header = '';
  let size: Size | undefined;
  let pixels = Buffer.alloc(0);
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      if (!size) {
        header += String.fromCharCode(chunk.readUInt8(at++));
        size = sizeIn(header);
        const length = size ? size.width * size.height * 3 : pixels.length;
        if (pixels.length !== length) pixels = Buffer.allocUnsafeSlow(length);
        continue;
      }
      const copied = chunk.copy(pixels, filled, at);
      at += copied;
      filled += copied;
      if (filled < pixels.length) continue;
      yield rgbFrame(size, pixels);
      header = '';
      size = undefined;
      filled = 0;
    }
  }
}

function sizeIn(header: string): Size | undefined {
  if (header.length > MAX_HEADER_BYTES) throw new Fault('ffmpeg sent something other than pictures');
  const sides = /^P6\n(\d+) (\d+)\n255\n$/.exec(header);
  return sides ? checkedSize(Number(sides[1]), Number(sides[2])) : undefined;
}
