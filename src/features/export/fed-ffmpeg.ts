import { Readable } from 'node:stream';
import { outputOf, type RunOptions } from '../../ffmpeg/run.ts';

/** ffmpeg's output for this input. If the input fails, so does this, where ffmpeg would take it for the end. */
export async function* fedFfmpeg(
  args: string[],
  bytes: AsyncIterable<Uint8Array>,
  run: RunOptions,
): AsyncGenerator<Buffer> {
  const failed = new AbortController();
  const input = Readable.from(bytes, { highWaterMark: 1 }).on('error', (error) => failed.abort(error));
  const signal = run.signal ? AbortSignal.any([run.signal, failed.signal]) : failed.signal;
  try {
    signal.throwIfAborted();
    yield* outputOf('ffmpeg', args, { ...run, input, signal });
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    input.destroy();
  }
}
