import { Readable } from 'node:stream';
import { outputOf, type RunOptions } from '../../ffmpeg/run.ts';

const WRITE_BYTES = 65_536;

/** ffmpeg's output for this input. If the input fails, so does this, where ffmpeg would take it for the end. */
export async function* fedFfmpeg(
  args: string[],
  bytes: AsyncIterable<Uint8Array>,
  run: RunOptions,
): AsyncGenerator<Buffer> {
  const failed = new AbortController();
  const input = Readable.from(batched(bytes), { highWaterMark: 1 }).on('error', (error) => failed.abort(error));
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

/** A write for each frame would be most of what a copy costs. */
async function* batched(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let [batch, bytes]: [Uint8Array[], number] = [[], 0];
  for await (const piece of pieces) {
    batch.push(piece);
    bytes += piece.length;
    if (bytes < WRITE_BYTES) continue;
    yield batch.length === 1 ? piece : Buffer.concat(batch);
    [batch, bytes] = [[], 0];
  }
  if (bytes > 0) yield Buffer.concat(batch);
}
