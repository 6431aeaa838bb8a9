// Where two RGB pictures differ, for a detector that scores only the picture as a whole.
import { type Pixels, shrunk } from '../image/pixels.ts';
import type { Moved } from './detector.ts';

const CELLS_ALONG = 80;
/** Pixels that are sampled along a cell's side. */
const SAMPLES_PER_SIDE = 4;
/** In levels. A cell has changed if it differs by this much more than twice the noise... */
const MARGIN = 6;
/** ...and the noise is never taken for more than this, or a visitor who fills the picture would pass for it. */
const MAX_NOISE = 8;

/** `counted` is 0 for each sample under a mask, and empty without one. */
export function whereChanged(a: Pixels, b: Pixels, counted: Uint8Array): Moved {
  const size = { width: a.width, height: a.height };
  const cell = Math.ceil(Math.max(a.width, a.height) / CELLS_ALONG);
  const { width: columns, height: rows } = shrunk(size, cell);
  const sums = new Float32Array(columns * rows);
  const counts = new Float32Array(columns * rows);
  const step = Math.ceil(cell / SAMPLES_PER_SIDE);
  for (let y = 0; y < a.height; y += step) {
    const row = columns * Math.floor(y / cell);
    for (let x = 0; x < a.width; x += step) {
      const first = 3 * (y * a.width + x);
      if (counted.length > 0 && counted[first] === 0) continue;
      let sum = 0;
      for (let i = first; i < first + 3; i++) sum += Math.abs((a.data[i] ?? 0) - (b.data[i] ?? 0));
      const at = row + Math.floor(x / cell);
      sums[at] = (sums[at] ?? 0) + sum;
      counts[at] = (counts[at] ?? 0) + 3;
    }
  }
  // NaN for a cell that is all masked, which is above no limit.
  const levels = sums.map((sum, at) => sum / (counts[at] ?? 0));
  const unmasked = levels.filter((level) => level >= 0).sort();
  const limit = MARGIN + 2 * Math.min(MAX_NOISE, unmasked[unmasked.length >> 2] ?? 0);
  const changed = (at: number): boolean => (levels[at] ?? 0) > limit;
  // A cell on its own is a speck or a blinking lamp.
  const hasChangedNeighbour = (at: number): boolean =>
    changed(at - columns) ||
    changed(at + columns) ||
    (at % columns > 0 && changed(at - 1)) ||
    ((at + 1) % columns > 0 && changed(at + 1));
  return {
    size,
    cell,
    marks: new Uint8Array(levels.length).map((_, at) => Number(changed(at) && hasChangedNeighbour(at))),
  };
}
