import type { Picture } from '../image/frame.ts';
import type { Box, Pixels, Size } from '../image/pixels.ts';

export interface Verdict {
  /** How much changed, on the scale of the detector's `threshold`. */
  readonly score: number;
  readonly motion: boolean;
  /** This frame started a new reference: it is the first, or the first at a new size. It is quiet, and is kept. */
  readonly first: boolean;
  /** Around what moved, from detectors that can tell. */
  readonly box?: Box;
}

/** A verdict with what it is about. Its picture and pixels are valid until the next frame, and its box is upright. */
export interface Judgement extends Verdict {
  readonly picture: Picture;
  /** What the detector saw. */
  readonly pixels: Pixels;
  readonly threshold: number;
  /** Those that its motion touched. Undefined for a camera without zones. */
  readonly zones?: readonly string[];
  /** Only with motion. It lies on the picture as the camera sends it. */
  readonly moved?: Moved;
  /** How likely it is to show who moved, from 0 to 1. */
  readonly appeal: number;
}

/** Where a frame moved: one byte for each square cell of a picture of `size`, in rows, and not 0 where it did. */
export interface Moved {
  readonly size: Size;
  /** Pixels along a cell's side. The last in a row or column may be cut off. */
  readonly cell: number;
  readonly marks: Uint8Array;
}

/** Pixels in, verdict out. A detector does no I/O and reads no clock. */
export interface Detector {
  /** Scores above this are motion. */
  readonly threshold: number;

  /**
   * The blank that a frame of this size should be decoded into: RGB at full size, or grey at 1, 1/2, 1/4 or 1/8 of it.
   * It lies in the detector's own memory, which saves a copy. A new size starts a new reference.
   */
  canvas(size: Size): Pixels;

  /** Judges what the latest canvas holds. `seconds` is the frame's time, on any clock that never goes back. */
  judge(seconds: number): Verdict;

  /** To be asked just after a verdict of motion, and valid until the next frame. It changes no verdict. */
  moved(): Moved;
}
