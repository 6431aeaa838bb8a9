import { brightening, noise, shake, windFactor } from './conditions.ts';
import type { Grid } from './grid.ts';

/** Added to every level, so that ratios of brightness stay finite in the dark. */
const BLACK = 4;
/** The side weights of two 3-tap blurs: one that softens noise, and a plain mean. */
const SOFT = 1 / 5;
const MEAN = 1 / 3;

/** Light is fitted over 7x7 cells, which is wider than most visitors. */
const LIGHT_RADIUS_CELLS = 3;
/** A variance in levels². Flatter places have too little contrast to fit a gain to. */
const LIGHT_REGULARISATION = 150;
/** The fit is trusted to this share of the change that it explains. */
const LIGHT_ERROR = 0.17;
/** A change below this share of the brightness is a faint shadow or an artefact of compression. */
const MIN_CONTRAST = 0.015;
/**
 * The scene's own edges may shift by this many pixels. A swaying branch only shifts edges, while a visitor adds new
 * ones.
 */
const EDGE_SHIFT_PIXELS = 1;

/** No change is learned as more than this many tolerances, so passers-by leave little trace. */
const MAX_LEARNED_TOLERANCES = 2.5;
/** Keeps the mean residual of a frozen picture away from denormal floats, which are slow. */
const MIN_MEAN_RESIDUAL = 0.01;
/** Where someone is present, slight movement counts for this much more... */
const PRESENCE_BOOST = 2;
/** ...and learning slows by this share. It never stops, so whatever stays is learned in the end. */
const PRESENCE_DAMPING = 0.95;

/** The time constants of the two background models. */
const SHORT_TERM_SECONDS = 0.3;
const LONG_TERM_SECONDS = 15;

/** The weight of a new frame in an exponential running mean. For the first frames, it gives their plain mean. */
export function learningRate(seconds: number, timeConstantSeconds: number, frames: number): number {
  return Math.max(1 - Math.exp(-seconds / timeConstantSeconds), 1 / frames);
}

/** The background model: what the scene usually looks like, and how much each pixel usually varies. */
export class Background {
  readonly #grid: Grid;
  #brightening = 1;

  /** Starts from the frame on the canvas. */
  constructor(grid: Grid) {
    this.#grid = grid;
    this.#ingest();
    grid.floats.shortTerm.set(grid.floats.frame);
    grid.floats.longTerm.set(grid.floats.frame);
  }

  /**
   * Fills `evidence` with each cell's count of pixels that changed by more than `minTolerances`. A pixel must differ
   * from both models: `shortTerm` alone shows a trail behind a visitor, and `longTerm` alone shows whatever was moved.
   */
  compare(minTolerances: number): void {
    const grid = this.#grid;
    const { kernels, at, columns, rows } = grid;
    this.#ingest();
    this.#cancelLight(at.longTerm, at.longResidual);
    this.#cancelLight(at.shortTerm, at.shortResidual);
    this.#brightening = brightening(grid);
    this.#setTolerance();
    kernels.countChanged(
      at.shortResidual,
      at.longResidual,
      at.edges,
      at.tolerance,
      at.counted,
      at.presence,
      PRESENCE_BOOST,
      EDGE_SHIFT_PIXELS,
      minTolerances,
      2 * minTolerances,
      at.evidence,
      columns,
      rows,
    );
  }

  /**
   * Updates the models with the frame just compared. It is frame number `frames`, and came `seconds` after the last.
   */
  learn(seconds: number, frames: number): void {
    const { kernels, at, columns, rows } = this.#grid;
    // The more the light has changed, the less the old pictures are worth.
    const outdated = 1 - Math.min(this.#brightening, 1 / this.#brightening);
    const shortRate = Math.max(learningRate(seconds, SHORT_TERM_SECONDS, frames), outdated);
    const longRate = Math.max(learningRate(seconds, LONG_TERM_SECONDS, frames), outdated);
    kernels.runningMean(at.shortTerm, at.frame, shortRate, at.presence, 0, 1, columns, rows);
    kernels.runningMean(at.longTerm, at.frame, longRate, at.presence, PRESENCE_DAMPING, 1, columns, rows);

    // Leaves in twice the light vary twice as much. Noise does not, so the rise is limited.
    const gain = Math.min(2, 1 + shortRate * (this.#brightening - 1));
    kernels.clip(at.shortResidual, at.tolerance, MAX_LEARNED_TOLERANCES, MIN_MEAN_RESIDUAL, at.scratch, columns, rows);
    kernels.runningMean(
      at.meanResidual,
      at.scratch,
      learningRate(seconds, LONG_TERM_SECONDS, frames - 1),
      at.presence,
      PRESENCE_DAMPING,
      gain,
      columns,
      rows,
    );
  }

  #ingest(): void {
    const { kernels, at, canvas, step, columns, rows } = this.#grid;
    kernels.ingest(
      canvas.data.byteOffset,
      canvas.width,
      canvas.height,
      step,
      at.counted,
      BLACK,
      at.scratch,
      columns,
      rows,
    );
    kernels.blur(at.scratch, SOFT, at.frame, columns, rows);
  }

  #cancelLight(reference: number, residual: number): void {
    const { kernels, at, columns, rows } = this.#grid;
    kernels.fitLight(at.frame, reference, LIGHT_RADIUS_CELLS, LIGHT_REGULARISATION, at.scratch, at.fits, columns, rows);
    kernels.residuals(at.frame, reference, at.fits, residual, at.lightChange, columns, rows);
  }

  #setTolerance(): void {
    const grid = this.#grid;
    const { kernels, at, columns, rows } = grid;
    kernels.edges(at.longTerm, at.scratch, columns, rows);
    kernels.blur(at.scratch, MEAN, at.edges, columns, rows);
    kernels.blur(at.meanResidual, MEAN, at.meanResidualNearby, columns, rows);
    const noiseLevel = noise(grid);
    kernels.computeTolerance(
      at.frame,
      at.edges,
      at.lightChange,
      at.meanResidual,
      at.meanResidualNearby,
      noiseLevel,
      MIN_CONTRAST,
      shake(grid),
      LIGHT_ERROR,
      windFactor(grid, noiseLevel),
      at.tolerance,
      columns,
      rows,
    );
  }
}
