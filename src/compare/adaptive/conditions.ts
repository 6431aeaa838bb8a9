// What the present frame says about the whole scene. Each measure is a median, so a visitor hardly moves it.
import { CELL, type Grid } from './grid.ts';

/** From the median of absolute values to the standard deviation, for normal noise. */
const MEDIAN_TO_DEVIATION = 1.5;
/** From their mean. */
const MEAN_TO_DEVIATION = 1.25;
/** In grey levels. Compression hides noise for a while, then shows it all at once. */
const LEAST_NOISE = 0.6;
/** In levels a pixel. Fainter edges show noise, not shake. */
const LEAST_EDGE = 1;
/** Pixels are restless when their unrest is above this many times the noise. */
const RESTLESS = 1.1;
/** Calm samples added to the restless ones, so that a handful cannot make a gust. */
const CALM_SAMPLES = 5;
/** Beyond this many times the usual, it is not wind but a visitor who fills the restless area. */
const MOST_GUST = 2;

/** How many times brighter the scene is than in the reference that `fits` was made from. */
export function brightening(grid: Grid): number {
  const { fits, counted, scratch } = grid.floats;
  let count = 0;
  for (let y = 0; y < grid.rows; y++) {
    for (let x = 0; x < grid.columns; x++) {
      if (counted[CELL * (CELL * y * grid.columns + x)]) scratch[count++] = fits[4 * (y * grid.columns + x) + 2] ?? 1;
    }
  }
  return grid.median(count) || 1;
}

/** The sensor's noise, in grey levels. */
export function noise(grid: Grid): number {
  return Math.hypot(LEAST_NOISE, MEDIAN_TO_DEVIATION * medianOf(grid, grid.floats.fresh));
}

/** How far edges have moved, in pixels: the camera shakes, refocuses or was knocked. */
export function shake(grid: Grid): number {
  const { fresh, edges } = grid.floats;
  const strong = Math.max(LEAST_EDGE, medianOf(grid, edges));
  return MEDIAN_TO_DEVIATION * medianRatio(grid, fresh, edges, strong, 0);
}

/** The present deviation of restless pixels for each level of their unrest. Wind moves all the leaves at once. */
export function gust(grid: Grid, noise: number): number {
  const { fresh, unrestNearby } = grid.floats;
  const ratio = medianRatio(grid, fresh, unrestNearby, RESTLESS * noise, CALM_SAMPLES);
  return Math.max(MEAN_TO_DEVIATION, MEDIAN_TO_DEVIATION * Math.min(ratio, MOST_GUST));
}

function medianOf(grid: Grid, plane: Float32Array): number {
  const { samples, floats } = grid;
  for (let i = 0; i < samples.length; i++) floats.scratch[i] = plane[samples[i] ?? 0] ?? 0;
  return grid.median(samples.length);
}

/** The median of some zeros and of `values` over `scales`, where the scale is above `least`. */
function medianRatio(grid: Grid, values: Float32Array, scales: Float32Array, least: number, zeros: number): number {
  const { samples } = grid;
  const ratios = grid.floats.scratch.fill(0, 0, zeros);
  let count = zeros;
  for (let i = 0; i < samples.length && count < ratios.length; i++) {
    const pixel = samples[i] ?? 0;
    const scale = scales[pixel] ?? 0;
    // Written every time and kept or not, since a branch here would be a coin toss.
    ratios[count] = (values[pixel] ?? 0) / scale;
    count += Number(scale > least);
  }
  return grid.median(count);
}
