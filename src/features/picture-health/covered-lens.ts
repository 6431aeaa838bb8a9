import type { Pixels } from '../../image/pixels.ts';

const [COLUMNS, ROWS] = [32, 24];
/** Each sample is the mean of a patch this wide, which keeps sensor noise from looking like detail. */
const PATCH = 4;
/** A bend in brightness of this many levels is an edge. The glow through a finger or tape bends less. */
const EDGE_LEVELS = 12;
const MIN_EDGES = 0.01 * COLUMNS * ROWS;
/** Long enough for exposure to follow a light switch, or for someone to pass right by the lens. */
const SECONDS_TO_BLIND = 10;
const SECONDS_TO_SEE = 2;

/** Tells when the picture has no detail left: the lens is covered or dazzled, or there is no light at all. */
export class CoveredLens {
  blinded = false;
  readonly #grid = new Float32Array(COLUMNS * ROWS);
  #sampledSeconds = -Infinity;
  #confirmedSeconds: number | undefined;

  update(pixels: Pixels, seconds: number): void {
    if (seconds < this.#sampledSeconds + 1) return;
    this.#sampledSeconds = seconds;
    this.#confirmedSeconds ??= seconds;
    if (this.#edges(pixels) < MIN_EDGES === this.blinded) this.#confirmedSeconds = seconds;
    else if (seconds - this.#confirmedSeconds >= (this.blinded ? SECONDS_TO_SEE : SECONDS_TO_BLIND)) {
      this.blinded = !this.blinded;
      this.#confirmedSeconds = seconds;
    }
  }

  #edges(pixels: Pixels): number {
    const grid = this.#grid;
    for (let cell = 0; cell < grid.length; cell++)
      grid[cell] = patch(pixels, cell % COLUMNS, Math.floor(cell / COLUMNS));
    const bend = (cell: number, step: number): number =>
      Math.abs(2 * (grid[cell] ?? 0) - (grid[cell - step] ?? 0) - (grid[cell + step] ?? 0));
    let edges = 0;
    for (let row = 1; row < ROWS - 1; row++) {
      for (let cell = row * COLUMNS + 1; cell < (row + 1) * COLUMNS - 1; cell++) {
        if (Math.max(bend(cell, 1), bend(cell, COLUMNS)) > EDGE_LEVELS) edges++;
      }
    }
    return edges;
  }
}

/** Green stands in for brightness. */
function patch({ data, width, height, channels }: Pixels, column: number, row: number): number {
  const [left, top] = [Math.floor((column * width) / COLUMNS), Math.floor((row * height) / ROWS)];
  let sum = 0;
  for (let y = top; y < top + PATCH; y++) {
    for (let x = left; x < left + PATCH; x++) {
      sum += data[(Math.min(y, height - 1) * width + Math.min(x, width - 1)) * channels + (channels >> 1)] ?? 0;
    }
  }
  return sum / PATCH ** 2;
}
