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
   * Fits frame = gain × reference + offset over the cells within `radius` of each. Where the reference's variance is
   * below `regularisation`, the gain leans towards the ratio of brightness.
   */
  fitLight(
    frame: Plane,
    reference: Plane,
    radius: number,
    regularisation: number,
    scratch: Plane,
    out: Fits,
    ...shape: Shape
  ): void;

  /**
   * How far the frame is from the fit (`residual`), and the fit from the reference (`lightChange`). Both are in the
   * levels of the darker picture, since brightening a dark one brightens its noise too.
   */
  residuals(frame: Plane, reference: Plane, fits: Fits, residual: Plane, lightChange: Plane, ...shape: Shape): void;

  /** The root sum of squares of the noise and three weighted planes, or a weighted mean residual if that is more. */
  computeTolerance(
    frame: Plane,
    edges: Plane,
    lightChange: Plane,
    meanResidual: Plane,
    meanResidualNearby: Plane,
    noise: number,
    perLevel: number,
    perEdge: number,
    perLightChange: number,
    perResidual: number,
    out: Plane,
    ...shape: Shape
  ): void;

  /**
   * Counts each cell's changed pixels. A pixel's change is the lesser of `longResidual` - `edgeShift` × `edges` and
   * `shortResidual` × (1 + `presenceBoost` × `presence`). It counts for nothing at `from` tolerances, and in full at
   * `to`.
   */
  countChanged(
    shortResidual: Plane,
    longResidual: Plane,
    edges: Plane,
    tolerance: Plane,
    counted: Plane,
    presence: Cells,
    presenceBoost: number,
    edgeShift: number,
    from: number,
    to: number,
    out: Cells,
    ...shape: Shape
  ): void;

  /**
   * Moves a plane `rate` × (1 - `presenceDamping` × `presence`) of the way to a target, then multiplies it by `gain`.
   */
  runningMean(
    plane: Plane,
    target: Plane,
    rate: number,
    presence: Cells,
    presenceDamping: number,
    gain: number,
    ...shape: Shape
  ): void;

  /** At most `factor` × `limits`, and at least `minimum`. */
  clip(plane: Plane, limits: Plane, factor: number, minimum: number, out: Plane, ...shape: Shape): void;
}
