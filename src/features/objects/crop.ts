// Cuts out the part of a picture that the model is shown.
import { type Box, blankPixels, type Pixels, type Size } from '../../image/pixels.ts';

/** The model's sizes go in steps of this many pixels. */
const STEP = 32;
const MIN_SIDE = 128;
/** The most that a dark crop is brightened by. Beyond it there is only noise. */
const MAX_GAIN = 6;
/** The mean level of an ordinary photograph, which is what the model knows. */
const USUAL_LEVEL = 110;

export interface Framing {
  /** How many times as wide and high as its subject the crop is. */
  readonly room: number;
  /** The least share of the picture's longer side that it spans. */
  readonly least: number;
  /** The pixels along its longer side, as the model gets it. */
  readonly side: number;
}

export interface Crop {
  /** Of the picture. A negative width, from the right edge, mirrors it. */
  readonly part: Box;
  readonly size: Size;
}

export function cropAround(subject: Box, picture: Size, { room, least, side }: Framing): Crop {
  const [across, down] = [subject.width * picture.width, subject.height * picture.height];
  const span = Math.max(room * across, room * down, least * Math.max(picture.width, picture.height));
  const [width, height] = [Math.min(1, span / picture.width), Math.min(1, span / picture.height)];
  const start = (middle: number, length: number): number => Math.min(Math.max(0, middle - length / 2), 1 - length);
  const [x, y] = [start(subject.x + subject.width / 2, width), start(subject.y + subject.height / 2, height)];
  const scale = side / Math.max(width * picture.width, height * picture.height);
  const fitted = (pixels: number): number => Math.max(MIN_SIDE, STEP * Math.round((scale * pixels) / STEP));
  return {
    part: { x, y, width, height },
    size: { width: fitted(width * picture.width), height: fitted(height * picture.height) },
  };
}

export function mirrored({ part, size }: Crop): Crop {
  return { part: { ...part, x: part.x + part.width, width: -part.width }, size };
}

/** Each new pixel is the mean of four points within it, which takes some noise out of a crop that shrinks. */
export function cutOut(picture: Pixels, { part, size }: Crop): Pixels {
  const crop = blankPixels(size, 3);
  const { data } = picture;
  const columns = points(part.x, part.width, picture.width, size.width);
  const rows = points(part.y, part.height, picture.height, size.height);
  const sums = new Float32Array(3 * size.width);
  for (const [y, { before: above, after: below, share: down }] of rows.entries()) {
    for (const [x, { before: left, after: right, share: across }] of columns.entries()) {
      const [top, bottom] = [above * picture.width, below * picture.width];
      for (let colour = 0; colour < 3; colour++) {
        const upper = mix(data[3 * (top + left) + colour], data[3 * (top + right) + colour], across);
        const lower = mix(data[3 * (bottom + left) + colour], data[3 * (bottom + right) + colour], across);
        const at = 3 * (x >> 1) + colour;
        sums[at] = (sums[at] ?? 0) + mix(upper, lower, down) / 4;
      }
    }
    if (y % 2 === 0) continue;
    crop.data.set(sums, (y >> 1) * sums.length);
    sums.fill(0);
  }
  return crop;
}

const mix = (a = 0, b = 0, share = 0): number => a + (b - a) * share;

/** Two points for each new pixel along one axis, each between two of the picture's. */
function points(start: number, length: number, full: number, count: number) {
  return Array.from({ length: 2 * count }, (_, i) => {
    const at = Math.min(Math.max(0, full * (start + (length * (i + 0.5)) / (2 * count)) - 0.5), full - 1);
    return { before: Math.floor(at), after: Math.ceil(at), share: at % 1 };
  });
}

/** Lifts a dark crop, in place, by a curve that keeps its highlights. Black stays black. */
export function brighten({ data }: Pixels): void {
  let [sum, lit] = [0, 0];
  for (let at = 1; at < data.length; at += 3) {
    sum += data[at] ?? 0;
    if (data[at]) lit++;
  }
  const mean = sum / lit;
  if (!(mean < USUAL_LEVEL)) return;
  const gain = Math.min(MAX_GAIN, (USUAL_LEVEL * (255 - mean)) / (mean * (255 - USUAL_LEVEL)));
  const curve = Uint8Array.from({ length: 256 }, (_, level) => (255 * gain * level) / (255 + (gain - 1) * level));
  for (let at = 0; at < data.length; at++) data[at] = curve[data[at] ?? 0] ?? 0;
}
