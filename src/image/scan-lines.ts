// What analogue cameras and their recorders leave in a picture: pixels that are not square, and interlacing.
import { blankPixels, type Pixels, type Size, sameSize } from './pixels.ts';

export interface ScanTraits {
  /** A pixel's width over its height. Absent for square pixels. */
  readonly pixelAspect?: number;
  /** The odd rows were taken at another moment than the even ones. */
  readonly interlaced?: boolean;
}

/** No real format goes beyond this, or its inverse. */
const MAX_PIXEL_ASPECT = 4;

/** From a ratio such as "16:15". Undefined for one that is square, unknown or absurd. */
export function parsePixelAspect(ratio = ''): number | undefined {
  const [width = 0, height = 0] = ratio.split(':').map(Number);
  const aspect = width / height;
  return aspect !== 1 && aspect >= 1 / MAX_PIXEL_ASPECT && aspect <= MAX_PIXEL_ASPECT ? aspect : undefined;
}

/** As ffprobe reports them. */
export interface ProbedScan {
  readonly sample_aspect_ratio?: string;
  readonly field_order?: string;
}

export function scanTraitsOf({ sample_aspect_ratio: ratio, field_order: order = '' }: ProbedScan): ScanTraits {
  return { pixelAspect: parsePixelAspect(ratio), interlaced: /^[tb]{2}$/.test(order) };
}

/** The size in square pixels. A side only ever grows, so no detail is lost. */
export function squareSize({ width, height }: Size, pixelAspect = 1): Size {
  return pixelAspect > 1
    ? { width: Math.round(width * pixelAspect), height }
    : { width, height: Math.round(height / pixelAspect) };
}

/** In place: each odd row becomes the mean of the rows beside it. */
export function deinterlace({ width, height, channels, data }: Pixels): void {
  const row = width * channels;
  for (let y = 1; y < height; y += 2) {
    const below = y + 1 < height ? row : -row;
    for (let at = y * row; at < (y + 1) * row; at++) {
      data[at] = ((data[at - row] as number) + (data[at + below] as number) + 1) >> 1;
    }
  }
}

/** Enlarges one side, by linear interpolation. */
export function stretched(source: Pixels, size: Size): Pixels {
  if (sameSize(source, size)) return source;
  const { channels, data: from } = source;
  const target = blankPixels(size, channels);
  const wider = size.width !== source.width;
  const [side, newSide] = wider ? [source.width, size.width] : [source.height, size.height];
  const step = wider ? channels : source.width * channels;
  for (let y = 0, to = 0; y < size.height; y++) {
    for (let x = 0; x < size.width; x++) {
      const place = Math.max(0, Math.min(side - 1, (((wider ? x : y) + 0.5) * side) / newSide - 0.5));
      const [whole, share] = [Math.floor(place), place % 1];
      const near = channels * (wider ? y * source.width + whole : whole * source.width + x);
      for (let at = near; at < near + channels; at++) {
        target.data[to++] = (from[at] as number) * (1 - share) + (from[at + step] ?? 0) * share + 0.5;
      }
    }
  }
  return target;
}
