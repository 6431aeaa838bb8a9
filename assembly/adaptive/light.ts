import { squared, sum, times, VECTOR_BYTES } from './vectors';

export function fitLight(
  frame: usize,
  reference: usize,
  radius: i32,
  regularisation: f32,
  scratch: usize,
  fits: usize,
  columns: i32,
  rows: i32,
): void {
  const stride = columns * VECTOR_BYTES;
  cellMoments(frame, reference, fits, columns, rows);
  for (let y = 0; y < rows; y++) boxFilter(fits + y * stride, scratch + y * stride, VECTOR_BYTES, columns, radius);
  for (let x = 0; x < columns; x++)
    boxFilter(scratch + x * VECTOR_BYTES, fits + x * VECTOR_BYTES, stride, rows, radius);
  for (let cell = fits; cell < fits + rows * stride; cell += VECTOR_BYTES) {
    const current = load<f32>(cell, 0);
    const previous = load<f32>(cell, 4);
    const variance = load<f32>(cell, 8) - previous * previous;
    const covariance = load<f32>(cell, 12) - current * previous;
    const ratio = current / previous;
    const gain = max<f32>(0, (covariance + regularisation * ratio) / (variance + regularisation));
    store<f32>(cell, gain, 0);
    store<f32>(cell, current - gain * previous, 4);
    store<f32>(cell, ratio, 8);
    store<f32>(cell, ratio > 1 ? previous / current : 1, 12);
  }
}

/** One vector a cell: the means of the frame, the reference, the reference's square, and their product. */
function cellMoments(frame: usize, reference: usize, out: usize, columns: i32, rows: i32): void {
  const stride = columns * VECTOR_BYTES;
  for (let y = 0; y < rows; y++) {
    for (let x = 0; x < columns; x++, out += VECTOR_BYTES) {
      let frameSums = f32x4.splat(0);
      let referenceSums = frameSums;
      let squares = frameSums;
      let products = frameSums;
      for (let line = 0, at = 4 * y * stride + x * VECTOR_BYTES; line < 4; line++, at += stride) {
        const current = v128.load(frame + at);
        const previous = v128.load(reference + at);
        frameSums = f32x4.add(frameSums, current);
        referenceSums = f32x4.add(referenceSums, previous);
        squares = f32x4.add(squares, squared(previous));
        products = f32x4.add(products, f32x4.mul(current, previous));
      }
      v128.store(out, times(f32x4(sum(frameSums), sum(referenceSums), sum(squares), sum(products)), 1.0 / 16));
    }
  }
}

/** A box filter along a line of cells. The cells at the ends repeat beyond them. */
function boxFilter(from: usize, to: usize, stride: i32, count: i32, radius: i32): void {
  const share = f32x4.splat(1.0 / f32(radius + radius + 1));
  let total = f32x4.splat(0);
  for (let i = -radius; i < radius; i++) total = f32x4.add(total, v128.load(from + min(max(i, 0), count - 1) * stride));
  for (let i = 0; i < count; i++) {
    total = f32x4.add(total, v128.load(from + min(i + radius, count - 1) * stride));
    v128.store(to + i * stride, f32x4.mul(total, share));
    total = f32x4.sub(total, v128.load(from + max(i - radius, 0) * stride));
  }
}

export function residuals(
  frame: usize,
  reference: usize,
  fits: usize,
  residual: usize,
  lightChange: usize,
  columns: i32,
  rows: i32,
): void {
  let at = 0;
  for (let y = 0; y < 4 * rows; y++) {
    let cell = fits + (y >> 2) * columns * VECTOR_BYTES;
    for (let x = 0; x < columns; x++, at += VECTOR_BYTES, cell += VECTOR_BYTES) {
      const previous = v128.load(reference + at);
      const expected = f32x4.add(f32x4.mul(previous, v128.load32_splat(cell, 0)), v128.load32_splat(cell, 4));
      const dimming = v128.load32_splat(cell, 12);
      v128.store(residual + at, f32x4.mul(f32x4.abs(f32x4.sub(v128.load(frame + at), expected)), dimming));
      v128.store(lightChange + at, f32x4.mul(f32x4.sub(expected, previous), dimming));
    }
  }
}
