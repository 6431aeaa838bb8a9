// Has ffmpeg decode a camera's video and return the frames that are wanted. ffmpeg exits when its input ends.
import type { Readable } from 'node:stream';
import { timingOption } from '../../ffmpeg/capabilities.ts';
import { outputOf } from '../../ffmpeg/run.ts';
import type { RawFrame } from '../../image/frame.ts';
import { type Hints, Y4M, y4mFrames } from './y4m.ts';

/** How a camera's video gets to ffmpeg. */
export interface DecoderInput {
  /** What ffmpeg must know to read `input`. */
  readonly args: readonly string[];
  readonly input: string | Readable;
  /** The filter that passes only the frames that are wanted. */
  readonly selectFilter: string;
  /** Called once the video is flowing. */
  hints(): Promise<Hints>;
}

export async function* decode(
  { args, input, selectFilter, hints }: DecoderInput,
  signal: AbortSignal,
): AsyncGenerator<RawFrame, void> {
  // Frames are numbered afresh and passed as they come, so that ffmpeg neither repeats nor drops any for their times.
  const filters = [selectFilter, 'setpts=N/TB', Y4M.filter].join();
  const output = ['-map', '0:v:0', '-vf', filters, await timingOption(), 'passthrough', '-threads', '1'];
  const all = ['-filter_threads', '1', ...args, '-i', 'pipe:0', ...output, ...Y4M.output];
  yield* y4mFrames(outputOf('ffmpeg', all, { input, signal, reuseBuffer: true }), hints);
}
