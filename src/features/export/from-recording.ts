// The pieces that the recording has of a range. Two of its files can claim the same time in two ways: after a fault
// the second repeats some frames, and after the clock was set back it has other frames, which must not be lost.
import { isSameFormat } from '../../image/mp4/formats.ts';
import type { StoreReader, TimeRange } from '../../store/reader.ts';
import { endedAt, type Piece, ROUNDING_MS } from './piece.ts';
import { MAX_OVERLAP_MS, movieAt, pieceOf, type Video, videoOf } from './video.ts';

/** A smaller step of the clock does not end a file, so the next file can be this far from where that one ends. */
export const MAX_DRIFT_MS = 2100;
/** How far the clock can have been nudged between two files that both have a frame. */
const NUDGE_MS = 30;

/** In the order in which they were filmed, as far as that can be told. */
export async function fromRecording(store: StoreReader, range: TimeRange, signal?: AbortSignal): Promise<Piece[]> {
  /** Each is a row of files that follow one another. */
  const runs: { latest: Video; pieces: Piece[] }[] = [];
  for await (const { path, startMs } of store.recording(range)) {
    signal?.throwIfAborted();
    const movie = await movieAt(store, path);
    const video = movie && videoOf(movie, { source: 'recording', path, startMs });
    const piece = video && pieceOf(video, range);
    if (!video || !piece) continue;
    const distance = ({ latest }: { latest: Video }): number => Math.abs(startMs - latest.whole.toMs);
    const repeated = runs.findLast(({ latest }) => repeats(video, latest));
    const run =
      repeated ?? runs.filter((each) => distance(each) < MAX_DRIFT_MS).sort((a, b) => distance(a) - distance(b))[0];
    if (!run) runs.push({ latest: video, pieces: [piece] });
    else if (!repeated || video.whole.lastMs > run.latest.whole.lastMs + ROUNDING_MS) {
      if (repeated) cutBack(run.pieces, piece.fromMs);
      run.pieces.push(piece);
      run.latest = video;
    }
  }
  return runs.flatMap(({ pieces }) => pieces);
}

/** Makes way for a piece that has the same frames from this time on. Video can be joined only at a keyframe. */
export function cutBack(pieces: Piece[], toMs: number): void {
  for (let last = pieces.pop(); last; last = pieces.pop()) {
    if (last.fromMs >= toMs - ROUNDING_MS) continue;
    pieces.push(endedAt(last, toMs));
    return;
  }
}

/** Whether a file begins with frames that an earlier one has: as the same bytes, encoded anew, or from another stream. */
function repeats({ whole, keys: [first] }: Video, earlier: Video): boolean {
  const overlapMs = earlier.whole.lastMs - whole.fromMs;
  if (!first || overlapMs < -ROUNDING_MS) return false;
  if (earlier.keys.some(({ ms, size }) => size === first.size && Math.abs(ms - first.ms) < NUDGE_MS)) return true;
  if (overlapMs > MAX_OVERLAP_MS) return false;
  const isOtherStream = !isSameFormat(whole.format, earlier.whole.format);
  return (
    isOtherStream || (overlapMs > NUDGE_MS && earlier.tailMs.some((ms) => Math.abs(ms - first.ms) <= ROUNDING_MS / 2))
  );
}
