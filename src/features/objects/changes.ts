// Where one frame differs from the scenery, other than by being lighter or darker.
import type { Box } from '../../image/pixels.ts';
import { WHOLE } from './boxes.ts';
import type { Grid } from './grid.ts';

/** A cell has changed if it is off by this many levels, and this share of its brightness. */
const TOLERANCE = { levels: 3, share: 0.1 };
/** Patches of fewer cells are noise. */
const MIN_PATCH = 6;

export class Changes {
  readonly #grid: Grid;
  readonly #now: Uint8Array;
  readonly #usual: Float32Array;

  constructor(grid: Grid, now: Uint8Array, usual: Float32Array) {
    this.#grid = grid;
    this.#now = now;
    this.#usual = usual;
  }

  /** How much of what can be seen in a box has changed, from 0 to 1. */
  shareOf(box: Box): number {
    const cells = this.#cellsIn(box);
    return cells.length && this.#changed(cells, 1).length / cells.length;
  }

  /** The correlation of a box's contents with the scenery: 1 for the same pattern in any light, about 0 for another. */
  resemblanceOf(box: Box): number {
    const cells = this.#cellsIn(box);
    const centred = (levels: ArrayLike<number>): number[] => {
      const mean = cells.reduce((sum, cell) => sum + (levels[cell] ?? 0), 0) / cells.length;
      return cells.map((cell) => (levels[cell] ?? 0) - mean);
    };
    const dot = (a: number[], b: number[]): number => a.reduce((sum, each, i) => sum + each * (b[i] ?? 0), 0);
    const [now, usual] = [centred(this.#now), centred(this.#usual)];
    return dot(now, usual) / Math.sqrt(dot(now, now) * dot(usual, usual)) || 0;
  }

  /** Around each patch of clear change, the largest first. */
  patches(): Box[] {
    const { width, height } = this.#grid;
    const left = new Set(this.#changed(this.#cellsIn(WHOLE), 2));
    const patches: number[][] = [];
    for (const seed of left) {
      const patch = [seed];
      left.delete(seed);
      for (const cell of patch) {
        const beside = [cell % width > 0 ? cell - 1 : -1, (cell + 1) % width > 0 ? cell + 1 : -1];
        for (const next of [...beside, cell - width, cell + width]) if (left.delete(next)) patch.push(next);
      }
      if (patch.length >= MIN_PATCH) patches.push(patch);
    }
    return patches
      .sort((a, b) => b.length - a.length)
      .map((patch) => {
        const [columns, rows] = [patch.map((cell) => cell % width), patch.map((cell) => Math.floor(cell / width))];
        const [x, y] = [Math.min(...columns) / width, Math.min(...rows) / height];
        return { x, y, width: (Math.max(...columns) + 1) / width - x, height: (Math.max(...rows) + 1) / height - y };
      });
  }

  #cellsIn(box: Box): number[] {
    const { width, height, masked } = this.#grid;
    const span = (start: number, length: number, full: number): [number, number] => [
      Math.max(0, Math.floor(start * full)),
      Math.min(full, Math.ceil((start + length) * full)),
    ];
    const [[left, right], [top, bottom]] = [span(box.x, box.width, width), span(box.y, box.height, height)];
    const cells: number[] = [];
    for (let y = top; y < bottom; y++) {
      for (let cell = y * width + left; cell < y * width + right; cell++) if (!masked?.[cell]) cells.push(cell);
    }
    return cells;
  }

  /** The light is taken to have changed as the middling one of these cells has. */
  #changed(cells: number[], tolerances: number): number[] {
    const [now, usual] = [this.#now, this.#usual];
    const gains = Float32Array.from(cells, (cell) => ((now[cell] ?? 0) + 1) / ((usual[cell] ?? 0) + 1)).sort();
    const gain = gains[gains.length >> 1] ?? 1;
    return cells.filter((cell) => {
      const expected = Math.min(255, gain * (usual[cell] ?? 0));
      return Math.abs((now[cell] ?? 0) - expected) > tolerances * (TOLERANCE.levels + TOLERANCE.share * expected);
    });
  }
}
