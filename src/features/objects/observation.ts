// One frame in coarse cells, and how it differs from the scenery or from another frame, other than by the light.
import type { Moment } from '../../base/clock.ts';
import type { Box } from '../../image/pixels.ts';
import { grown, WHOLE } from './boxes.ts';
import type { Grid } from './grid.ts';

/** A cell has changed if it is off by this many levels, and this share of its brightness. */
const TOLERANCE = { levels: 3, share: 0.1 };
/** Patches of fewer cells are noise. */
const MIN_PATCH = 6;
const MOVED_SHARE = 0.05;
const MAX_PATCHES = 24;
/** So many cells are enough to tell how the light has changed. */
const GAIN_SAMPLES = 400;

type Levels = Uint8Array | Float32Array;

/** For each cell: its usual level, and how often it changes, from 0 to 1. */
export interface Usual {
  readonly levels: Float32Array;
  readonly unrest: Float32Array;
}

export const differs = (level: number, expected: number, tolerances = 1): boolean =>
  Math.abs(level - expected) > tolerances * (TOLERANCE.levels + TOLERANCE.share * expected);

export class Observation {
  readonly at: Moment;
  readonly #grid: Grid;
  readonly #now: Uint8Array;
  readonly #before: Levels;
  readonly #usual: Usual;
  #patches: Box[] | undefined;

  /** `before` is the last frame that was sampled. */
  constructor(grid: Grid, now: Uint8Array, before: Levels, usual: Usual, at: Moment) {
    this.#before = before;
    this.#grid = grid;
    this.#now = now;
    this.#usual = usual;
    this.at = at;
  }

  /** How much of what can be seen in a box has changed, from 0 to 1: against the scenery, or an earlier frame. */
  changeIn(box: Box, since?: Observation): number {
    const cells = this.#grid.cellsIn(box);
    return cells.length && this.#changed(cells, since ? since.#now : this.#usual.levels, 1).length / cells.length;
  }

  /** As `changeIn`, but also for something plain that fills the box, and so could pass for a change of light. */
  occupancyOf(box: Box): number {
    const cells = this.#grid.cellsIn(box);
    const changed = this.#changed(cells, this.#usual.levels, 1, this.#grid.cellsIn(grown(box, 0.7)));
    return Math.max(this.changeIn(box), cells.length && changed.length / cells.length);
  }

  /** The correlation with the scenery or an earlier frame: 1 for the same pattern in any light, and 0 for another. */
  resemblanceIn(box: Box, since?: Observation): number {
    const cells = this.#grid.cellsIn(box);
    const centred = (levels: Levels): number[] => {
      const mean = cells.reduce((sum, cell) => sum + (levels[cell] ?? 0), 0) / cells.length;
      return cells.map((cell) => (levels[cell] ?? 0) - mean);
    };
    const dot = (a: number[], b: number[]): number => a.reduce((sum, each, i) => sum + each * (b[i] ?? 0), 0);
    const [now, before] = [centred(this.#now), centred(since ? since.#now : this.#usual.levels)];
    return dot(now, before) / Math.sqrt(dot(now, now) * dot(before, before)) || 0;
  }

  /** Whether more than this share of a box has changed since the frame before. */
  hasMovedIn(box: Box, share = MOVED_SHARE): boolean {
    const cells = this.#grid.cellsIn(box);
    return this.#changed(cells, this.#before, 1).length > share * cells.length;
  }

  /** The share of the time for which this place usually moves, as a road or a tree does. */
  unrestIn(box: Box): number {
    const cells = this.#grid.cellsIn(box);
    return cells.length && cells.reduce((sum, cell) => sum + (this.#usual.unrest[cell] ?? 0), 0) / cells.length;
  }

  /** Around each patch that clearly differs from the scenery, the largest first. */
  get patches(): readonly Box[] {
    this.#patches ??= this.#findPatches();
    return this.#patches;
  }

  #findPatches(): Box[] {
    const { width, height } = this.#grid;
    const changed = this.#changed(this.#grid.cellsIn(WHOLE), this.#usual.levels, 2);
    const isLeft = new Uint8Array(width * height);
    for (const cell of changed) isLeft[cell] = 1;
    const found: { cells: number; box: Box }[] = [];
    for (const seed of changed) {
      if (!isLeft[seed]) continue;
      isLeft[seed] = 0;
      const patch = [seed];
      let [left, top, right, bottom] = [width, height, 0, 0];
      for (const cell of patch) {
        const [x, y] = [cell % width, Math.floor(cell / width)];
        [left, top, right, bottom] = [
          Math.min(left, x),
          Math.min(top, y),
          Math.max(right, x + 1),
          Math.max(bottom, y + 1),
        ];
        for (const next of [x > 0 ? cell - 1 : -1, x + 1 < width ? cell + 1 : -1, cell - width, cell + width]) {
          if (!isLeft[next]) continue;
          isLeft[next] = 0;
          patch.push(next);
        }
      }
      const box = { x: left / width, y: top / height, width: (right - left) / width, height: (bottom - top) / height };
      if (patch.length >= MIN_PATCH) found.push({ cells: patch.length, box });
    }
    return found
      .sort((a, b) => b.cells - a.cells)
      .slice(0, MAX_PATCHES)
      .map(({ box }) => box);
  }

  /** The light is taken to have changed as the middling one of the `lit` cells has. */
  #changed(cells: readonly number[], before: Levels, tolerances: number, lit = cells): number[] {
    const now = this.#now;
    const step = Math.max(1, lit.length / GAIN_SAMPLES);
    const gains = Float32Array.from({ length: lit.length / step }, (_, i) => {
      const cell = lit[Math.floor(i * step)] ?? 0;
      return ((now[cell] ?? 0) + 1) / ((before[cell] ?? 0) + 1);
    }).sort();
    const gain = gains[gains.length >> 1] ?? 1;
    return cells.filter((cell) => differs(now[cell] ?? 0, Math.min(255, gain * (before[cell] ?? 0)), tolerances));
  }
}
