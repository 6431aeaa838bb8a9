/** The address of one float a pixel. */
type Plane = number;
/** The address of one float a cell. */
type Cells = number;
/** The address of four floats a cell: gain, offset, ratio of brightness, and the inverse of a ratio above 1. */
type Fits = number;
type Shape = [columns: number, rows: number];

/** The passes in assembly/adaptive.ts. Neighbours beyond the border repeat the border. */
export interface Kernels {
  /** Averages blocks of `step` by `step` bytes, multiplies by `counted` and adds `black`. */
  ingest(
    grey: number,
    width: number,
    height: number,
    step: number,
    counted: Plane,
    black: number,
    out: Plane,
    ...shape: Shape
  ): void;

  /** Filters both ways with the weights `side`, 1 - 2 `side`, `side`. */
  blur(plane: Plane, side: number, out: Plane, ...shape: Shape): void;

  /** The length of the gradient, in levels a pixel. */
  edges(plane: Plane, out: Plane, ...shape: Shape): void;

  /** The upper median of floats that are not negative, or 0 of none. It overwrites the four floats after them. */
  median(values: number, count: number): number;

  /**
   * Fits frame = gain × reference + offset over the cells within `reach` of each. Where the reference's variance is
   * below `stiffness`, the gain leans towards the ratio of brightness.
   */
  fitLight(
    frame: Plane,
    reference: Plane,
    reach: number,
    stiffness: number,
    scratch: Plane,
    out: Fits,
    ...shape: Shape
  ): void;

  /**
   * How far the frame is from the fit (`residue`), and the fit from the reference (`relit`). Both are in the levels of
   * the darker picture, since brightening a dark one brightens its noise too.
   */
  residues(frame: Plane, reference: Plane, fits: Fits, residue: Plane, relit: Plane, ...shape: Shape): void;

  /** Noise and three weighted planes summed in squares, or either weighted plane of unrest if that is more. */
  tolerate(
    frame: Plane,
    edges: Plane,
    relit: Plane,
    unrest: Plane,
    unrestNearby: Plane,
    noise: number,
    perLevel: number,
    perEdge: number,
    perRelit: number,
    perUnrest: number,
    out: Plane,
    ...shape: Shape
  ): void;

  /**
   * Counts each cell's changed pixels. A pixel's change is the lesser of `foreign` - `sway` × `edges` and
   * `fresh` × (1 + `attention` × `presence`). It counts for nothing at `from` tolerances, and in full at `to`.
   */
  weigh(
    fresh: Plane,
    foreign: Plane,
    edges: Plane,
    tolerance: Plane,
    counted: Plane,
    presence: Cells,
    attention: number,
    sway: number,
    from: number,
    to: number,
    out: Cells,
    ...shape: Shape
  ): void;

  /** Moves a plane `rate` × (1 - `restraint` × `presence`) of the way to a target, then multiplies it by `gain`. */
  follow(
    plane: Plane,
    target: Plane,
    rate: number,
    presence: Cells,
    restraint: number,
    gain: number,
    ...shape: Shape
  ): void;

  /** At most `factor` × `limits`, and at least `least`. */
  clip(plane: Plane, limits: Plane, factor: number, least: number, out: Plane, ...shape: Shape): void;
}
