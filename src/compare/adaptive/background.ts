import { brightening, gust, noise, shake } from './conditions.ts';
import type { Grid } from './grid.ts';

/** Added to every level, so that ratios of brightness stay finite in the dark. */
const BLACK = 4;
/** Side weights of two blurs: one that takes the edge off noise, and a plain mean. */
const SOFT = 1 / 5;
const MEAN = 1 / 3;

/** Light is fitted over 7x7 cells, which is wider than most visitors. */
const LIGHT_REACH = 3;
/** A variance in levels². Flatter places have too little contrast to fit a gain to. */
const LIGHT_STIFFNESS = 150;
/** The fit is trusted to this share of the change that it explains. */
const LIGHT_ERROR = 0.17;
/** A change below this share of the brightness is a faint shadow or an artefact of compression. */
const FAINT = 0.015;
/** The scene's own edges may stray this many pixels: a branch only shifts what was there, and a visitor adds to it. */
const SWAY = 1;

/** No change is learned as more than this many tolerances, so passers-by leave little trace. */
const MOST_SURPRISE = 2.5;
/** Keeps the unrest of a frozen picture away from denormal floats, which are slow. */
const LEAST_UNREST = 0.01;
/** Where someone is present, slight movement counts for this much more... */
const ATTENTION = 2;
/** ...and learning slows by this share. It never stops, so whatever stays is learned in the end. */
const RESTRAINT = 0.95;

/** Time constants, in seconds. */
const RECENT = 0.3;
const SETTLED = 15;

/** The share of the way that a running mean goes in one step. Until it has enough frames, it is their plain mean. */
export function rate(seconds: number, timeConstant: number, frames: number): number {
  return Math.max(1 - Math.exp(-seconds / timeConstant), 1 / frames);
}

/** What the scene usually looks like and how much each pixel usually varies; and so, what is unusual. */
export class Background {
  readonly #grid: Grid;
  #brightening = 1;

  /** Starts from the frame on the canvas. */
  constructor(grid: Grid) {
    this.#grid = grid;
    this.#ingest();
    grid.floats.recent.set(grid.floats.frame);
    grid.floats.settled.set(grid.floats.frame);
  }

  /**
   * Fills `evidence` with each cell's count of pixels that changed by more than `surprise` tolerances. They must differ
   * from both references: `recent` alone shows a trail behind a visitor, and `settled` alone whatever was moved.
   */
  compare(surprise: number): void {
    const grid = this.#grid;
    const { kernels, at, columns, rows } = grid;
    this.#ingest();
    this.#cancelLight(at.settled, at.foreign);
    this.#cancelLight(at.recent, at.fresh);
    this.#brightening = brightening(grid);
    this.#setTolerance();
    kernels.weigh(
      at.fresh,
      at.foreign,
      at.edges,
      at.tolerance,
      at.counted,
      at.presence,
      ATTENTION,
      SWAY,
      surprise,
      2 * surprise,
      at.evidence,
      columns,
      rows,
    );
  }

  /** Takes in the frame just compared, which is the `frames`th, `seconds` after the one before. */
  learn(seconds: number, frames: number): void {
    const { kernels, at, columns, rows } = this.#grid;
    // The more the light has changed, the less the old pictures are worth.
    const outdated = 1 - Math.min(this.#brightening, 1 / this.#brightening);
    const recentRate = Math.max(rate(seconds, RECENT, frames), outdated);
    const settledRate = Math.max(rate(seconds, SETTLED, frames), outdated);
    kernels.follow(at.recent, at.frame, recentRate, at.presence, 0, 1, columns, rows);
    kernels.follow(at.settled, at.frame, settledRate, at.presence, RESTRAINT, 1, columns, rows);

    // Leaves in twice the light vary twice as much. Noise does not, so the rise is limited.
    const gain = Math.min(2, 1 + recentRate * (this.#brightening - 1));
    kernels.clip(at.fresh, at.tolerance, MOST_SURPRISE, LEAST_UNREST, at.scratch, columns, rows);
    kernels.follow(
      at.unrest,
      at.scratch,
      rate(seconds, SETTLED, frames - 1),
      at.presence,
      RESTRAINT,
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

  #cancelLight(reference: number, residue: number): void {
    const { kernels, at, columns, rows } = this.#grid;
    kernels.fitLight(at.frame, reference, LIGHT_REACH, LIGHT_STIFFNESS, at.scratch, at.fits, columns, rows);
    kernels.residues(at.frame, reference, at.fits, residue, at.relit, columns, rows);
  }

  #setTolerance(): void {
    const grid = this.#grid;
    const { kernels, at, columns, rows } = grid;
    kernels.edges(at.settled, at.scratch, columns, rows);
    kernels.blur(at.scratch, MEAN, at.edges, columns, rows);
    kernels.blur(at.unrest, MEAN, at.unrestNearby, columns, rows);
    const floor = noise(grid);
    kernels.tolerate(
      at.frame,
      at.edges,
      at.relit,
      at.unrest,
      at.unrestNearby,
      floor,
      FAINT,
      shake(grid),
      LIGHT_ERROR,
      gust(grid, floor),
      at.tolerance,
      columns,
      rows,
    );
  }
}
