// What the present frame says about the whole scene. Each measure is a median, so a visitor hardly moves it.
import { CELL, type Grid } from './grid.ts';

/** From the median of absolute values to the standard deviation, for normal noise. */
const MEDIAN_TO_DEVIATION = 1.5;
/** The same from the mean of absolute values. */
const MEAN_TO_DEVIATION = 1.25;
/** In grey levels. Compression hides noise for a while, then shows it all at once. */
const MIN_NOISE = 0.6;
/** In levels a pixel. Fainter edges show noise, not shake. */
const MIN_EDGE = 1;
/** A pixel is restless, as leaves are, when its mean residual is above this many times the noise. */
const RESTLESS = 1.1;
/** Zeros added to the restless samples, so that a handful of them cannot pass for wind. */
const CALM_SAMPLES = 5;
/** Beyond this many times the usual, it is not wind but a visitor who fills the restless area. */
const MAX_WIND_FACTOR = 2;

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
  return Math.hypot(MIN_NOISE, MEDIAN_TO_DEVIATION * medianOf(grid, grid.floats.shortResidual));
}

/** How far edges have moved, in pixels: the camera shakes, refocuses or was knocked. */
export function shake(grid: Grid): number {
  const { shortResidual, edges } = grid.floats;
  const strong = Math.max(MIN_EDGE, medianOf(grid, edges));
  return MEDIAN_TO_DEVIATION * medianRatio(grid, shortResidual, edges, strong, 0);
}

/** The present deviation of restless pixels, as a multiple of their mean residual. Wind moves all leaves at once. */
export function windFactor(grid: Grid, noise: number): number {
  const { shortResidual, meanResidualNearby } = grid.floats;
  const ratio = medianRatio(grid, shortResidual, meanResidualNearby, RESTLESS * noise, CALM_SAMPLES);
  return Math.max(MEAN_TO_DEVIATION, MEDIAN_TO_DEVIATION * Math.min(ratio, MAX_WIND_FACTOR));
}

function medianOf(grid: Grid, plane: Float32Array): number {
  const { samples, floats } = grid;
  for (let i = 0; i < samples.length; i++) floats.scratch[i] = plane[samples[i] ?? 0] ?? 0;
  return grid.median(samples.length);
}

/** The median of some zeros and of `values` over `scales`, where the scale is above `minScale`. */
function medianRatio(grid: Grid, values: Float32Array, scales: Float32Array, minScale: number, zeros: number): number {
  const { samples } = grid;
  const ratios = grid.floats.scratch.fill(0, 0, zeros);
  let count = zeros;
  for (let i = 0; i < samples.length && count < ratios.length; i++) {
    const pixel = samples[i] ?? 0;
    const scale = scales[pixel] ?? 0;
    // Always written, and kept only by counting it, since a branch here could not be predicted.
    ratios[count] = (values[pixel] ?? 0) / scale;
    count += Number(scale > minScale);
  }
  return grid.median(count);
}
