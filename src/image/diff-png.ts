import { setImmediate } from 'node:timers/promises';
import { blankPixels, type Pixels } from './pixels.ts';

const BAND_ROWS = 32;

/** A faded copy of `after`, red where it differs from `before`. Both are RGB of one size. */
export async function drawDiff(before: Pixels, after: Pixels): Promise<Pixels> {
  const { default: pixelmatch } = await import('pixelmatch');
  const { width, height } = after;
  const diff = blankPixels(after, 3);
  const [a, b, drawn] = [0, 1, 2].map(() => new Uint8Array(width * BAND_ROWS * 4).fill(255)) as Band;
  // In bands, with a pause after each, so that the next frame need not wait for the whole picture.
  for (let top = 0; top < height; top += BAND_ROWS) {
    const count = width * Math.min(BAND_ROWS, height - top);
    const start = 3 * top * width;
    repack(after.data.subarray(start), 3, a, 4, count);
    repack(before.data.subarray(start), 3, b, 4, count);
    pixelmatch(a, b, drawn, width, BAND_ROWS, { includeAA: true, alpha: 0.3 });
    repack(drawn, 4, diff.data.subarray(start), 3, count);
    await setImmediate();
  }
  return diff;
}

type Band = [Uint8Array, Uint8Array, Uint8Array];

/** Copies RGB between pixels with and without alpha, which pixelmatch needs. */
function repack(from: Uint8Array, fromStep: number, to: Uint8Array, toStep: number, count: number): void {
  for (let pixel = 0; pixel < count; pixel++) {
    for (let colour = 0; colour < 3; colour++) to[pixel * toStep + colour] = from[pixel * fromStep + colour] ?? 0;
  }
}
