// Reads YUV4MPEG2 frames from ffmpeg. Compared with RGB, that spares ffmpeg a conversion and us half the bytes.
import { Fault } from '../../base/fault.ts';
import type { RawFrame, RawLayout } from '../../image/frame.ts';
import { checkedSize } from '../../image/pixels.ts';
import { rawLength } from '../../image/raw.ts';
import { parsePixelAspect } from '../../image/scan-lines.ts';

export const Y4M = { filter: 'format=yuv420p|yuvj420p', output: ['-f', 'yuv4mpegpipe', 'pipe:1'] };
const MAX_LINE_BYTES = 256;

/** What the stream's own header does not say, or not in every version of ffmpeg. */
export type Hints = Pick<RawLayout, 'matrix' | 'interlaced' | 'pixelAspect'>;

/** One line describes the stream, and one comes before each frame. Each frame is valid until the next is requested. */
export async function* y4mFrames(
  chunks: AsyncIterable<Buffer>,
  hints: () => Promise<Hints>,
): AsyncGenerator<RawFrame, void> {
  let frame: (RawFrame & { data: Buffer }) | undefined;
  let line = '';
  /** Undefined between frames. */
  let filled: number | undefined;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      if (frame && filled !== undefined) {
        const copied = chunk.copy(frame.data, filled, at);
        at = at + copied;
        filled = filled + copied;
        if (filled < frame.data.length) continue;
        filled = undefined;
        yield frame;
        continue;
      }
      line += String.fromCharCode(chunk.readUInt8(at++));
      if (line.length > MAX_LINE_BYTES) throw new Fault('ffmpeg sent something other than pictures');
      if (!line.endsWith('\n')) continue;
      if (frame) filled = 0;
      else frame = blankFrame(line, await hints());
      line = '';
    }
  }
}

function blankFrame(line: string, hints: Hints): RawFrame & { data: Buffer } {
  const size = checkedSize(Number(/ W(\d+)/.exec(line)?.[1]), Number(/ H(\d+)/.exec(line)?.[1]));
  const traits = {
    pixelAspect: hints.pixelAspect ?? parsePixelAspect(/ A(\S+)/.exec(line)?.[1]),
    interlaced: hints.interlaced || / I[tb]/.test(line),
  };
  const colours = { fullRange: line.includes('=FULL'), matrix: hints.matrix };
  const layout = { ...size, format: 'YU12', stride: size.width, ...colours, ...traits } as const;
  return { ...layout, data: Buffer.allocUnsafeSlow(rawLength(layout)) };
}
