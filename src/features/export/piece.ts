// An export is a row of pieces. Times are on the wall clock.
import type { SoundFormat, VideoFormat } from '../../image/mp4/formats.ts';
import type { TimeRange } from '../../store/reader.ts';

/** Two files can state times this far apart for one frame. */
export const ROUNDING_MS = 4;

/** A picture, or a stretch of a video that begins with a keyframe. */
export interface Piece extends TimeRange {
  readonly source: 'recording' | 'clips' | 'pictures';
  readonly path: string;
  /** When its file begins. */
  readonly startMs: number;
  /** No frame later than this belongs to it. */
  readonly lastMs: number;
  readonly format: VideoFormat;
  readonly soundFormat?: SoundFormat;
  /** Its file does not state its time. */
  readonly isEstimated?: boolean;
}

export interface PlacedPiece extends Piece {
  /** Where it begins in the export. */
  readonly atMs: number;
}

export function endedAt<P extends Piece>(piece: P, toMs: number): P {
  return toMs < piece.toMs ? { ...piece, toMs, lastMs: Math.min(piece.lastMs, toMs - ROUNDING_MS) } : piece;
}

/** The stretches of a range that no piece covers, and that are longer than `minMs`. */
export function holesIn(range: TimeRange, pieces: readonly TimeRange[], minMs: number): TimeRange[] {
  const holes: TimeRange[] = [];
  let fromMs = range.fromMs;
  for (const piece of [...pieces.toSorted((a, b) => a.fromMs - b.fromMs), { fromMs: Infinity, toMs: Infinity }]) {
    const toMs = Math.min(piece.fromMs, range.toMs);
    if (toMs - fromMs > minMs) holes.push({ fromMs, toMs });
    fromMs = Math.max(fromMs, piece.toMs);
  }
  return holes;
}
