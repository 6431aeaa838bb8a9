import type { Box } from '../../image/pixels.ts';
import { CELL, type Grid } from './grid.ts';

/** A cell joins a blob if it has more changed pixels than this. Only the excess adds to the blob's mass. */
const STRAY_PIXELS = 0.4;
/** The mass of the blob with this rank measures clutter: a visitor makes few blobs, and rain makes many. */
const CLUTTER_RANK = 6;

/** Groups touching cells of `evidence` into blobs (connected components), and raises `presence` where one is motion. */
export class Blobs {
  /** 1 for each cell of the blobs above the limit, in the latest frame that had any. */
  readonly moving: Uint8Array;
  readonly #grid: Grid;
  /** The cells of the blob that is being grown. */
  readonly #members: Int32Array;
  /** The greatest masses in this frame, in falling order. */
  readonly #masses = new Float64Array(CLUTTER_RANK);
  /** Around this frame's moving blobs, in cells. */
  readonly #bounds = { left: 0, top: 0, right: 0, bottom: 0 };

  constructor(grid: Grid) {
    this.#grid = grid;
    this.moving = new Uint8Array(grid.columns * grid.rows);
    this.#members = new Int32Array(grid.columns * grid.rows);
  }

  /** In changed pixels. */
  get heaviest(): number {
    return this.#masses[0] ?? 0;
  }

  get clutter(): number {
    return this.#masses[CLUTTER_RANK - 1] ?? 0;
  }

  /** Around all the blobs above the limit. There must be one. */
  box(): Box {
    const { left, top, right, bottom } = this.#bounds;
    const { width, height } = this.#grid.size;
    const x = (CELL * left) / width;
    const y = (CELL * top) / height;
    return {
      x,
      y,
      width: Math.min(1, (CELL * (right + 1)) / width) - x,
      height: Math.min(1, (CELL * (bottom + 1)) / height) - y,
    };
  }

  /** Clears `evidence`. A blob heavier than `limit` is motion. Earlier presence is multiplied by `presenceDecay`. */
  find(limit: number, presenceDecay: number): void {
    const { evidence, presence } = this.#grid.floats;
    this.#masses.fill(0);
    this.#bounds.left = this.#bounds.top = evidence.length;
    this.#bounds.right = this.#bounds.bottom = 0;
    for (let cell = 0; cell < presence.length; cell++) {
      const left = presenceDecay * (presence[cell] ?? 0);
      presence[cell] = left > 0.001 ? left : 0;
    }
    for (let cell = 0; cell < evidence.length; cell++) {
      if ((evidence[cell] ?? 0) > STRAY_PIXELS) this.#grow(cell, limit);
    }
  }

  #grow(seed: number, limit: number): void {
    const { columns, rows, floats } = this.#grid;
    const { evidence } = floats;
    const members = this.#members;
    let mass = (evidence[seed] ?? 0) - STRAY_PIXELS;
    let count = 1;
    members[0] = seed;
    evidence[seed] = 0;
    for (let i = 0; i < count; i++) {
      const column = (members[i] ?? 0) % columns;
      const row = ((members[i] ?? 0) - column) / columns;
      for (let y = Math.max(row - 1, 0); y <= Math.min(row + 1, rows - 1); y++) {
        for (let x = Math.max(column - 1, 0); x <= Math.min(column + 1, columns - 1); x++) {
          const cell = y * columns + x;
          const excess = (evidence[cell] ?? 0) - STRAY_PIXELS;
          if (excess <= 0) continue;
          mass += excess;
          members[count++] = cell;
          evidence[cell] = 0;
        }
      }
    }
    if (mass > limit && this.heaviest <= limit) this.moving.fill(0);
    this.#rank(mass);
    if (mass <= limit) return;
    // A blob that barely passes may be a leaf. It gets little presence, so that the background can still learn it.
    const certainty = Math.min(1, (mass / limit - 1) / 2);
    for (let i = 0; i < count; i++) this.#mark(members[i] ?? 0, certainty);
  }

  #rank(mass: number): void {
    const masses = this.#masses;
    let place = masses.length;
    while (place > 0 && mass > (masses[place - 1] ?? 0)) place--;
    if (place < masses.length) masses.copyWithin(place + 1, place)[place] = mass;
  }

  #mark(cell: number, certainty: number): void {
    const { columns, rows, floats } = this.#grid;
    const column = cell % columns;
    const row = (cell - column) / columns;
    const bounds = this.#bounds;
    this.moving[cell] = 1;
    bounds.left = Math.min(bounds.left, column);
    bounds.right = Math.max(bounds.right, column);
    bounds.top = Math.min(bounds.top, row);
    bounds.bottom = Math.max(bounds.bottom, row);
    for (let y = Math.max(row - 1, 0); y <= Math.min(row + 1, rows - 1); y++) {
      for (let x = Math.max(column - 1, 0); x <= Math.min(column + 1, columns - 1); x++) {
        floats.presence[y * columns + x] = Math.max(floats.presence[y * columns + x] ?? 0, certainty);
      }
    }
  }
}
