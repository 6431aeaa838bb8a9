import { squared, sum, times, VECTOR } from './vectors';

export function fitLight(
  frame: usize,
  reference: usize,
  reach: i32,
  stiffness: f32,
  scratch: usize,
  fits: usize,
  columns: i32,
  rows: i32,
): void {
  const stride = columns * VECTOR;
  cellMoments(frame, reference, fits, columns, rows);
  for (let y = 0; y < rows; y++) slide(fits + y * stride, scratch + y * stride, VECTOR, columns, reach);
  for (let x = 0; x < columns; x++) slide(scratch + x * VECTOR, fits + x * VECTOR, stride, rows, reach);
  for (let cell = fits; cell < fits + rows * stride; cell += VECTOR) {
    const now = load<f32>(cell, 0);
    const then = load<f32>(cell, 4);
    const variance = load<f32>(cell, 8) - then * then;
    const covariance = load<f32>(cell, 12) - now * then;
    const ratio = now / then;
    const gain = max<f32>(0, (covariance + stiffness * ratio) / (variance + stiffness));
    store<f32>(cell, gain, 0);
    store<f32>(cell, now - gain * then, 4);
    store<f32>(cell, ratio, 8);
    store<f32>(cell, ratio > 1 ? then / now : 1, 12);
  }
}

/** One vector a cell: the means of the frame, the reference, the reference's square, and their product. */
function cellMoments(frame: usize, reference: usize, out: usize, columns: i32, rows: i32): void {
  const stride = columns * VECTOR;
  for (let y = 0; y < rows; y++) {
    for (let x = 0; x < columns; x++, out += VECTOR) {
      let nows = f32x4.splat(0);
      let thens = nows;
      let squares = nows;
      let products = nows;
      for (let line = 0, at = 4 * y * stride + x * VECTOR; line < 4; line++, at += stride) {
        const now = v128.load(frame + at);
        const then = v128.load(reference + at);
        nows = f32x4.add(nows, now);
        thens = f32x4.add(thens, then);
        squares = f32x4.add(squares, squared(then));
        products = f32x4.add(products, f32x4.mul(now, then));
      }
      v128.store(out, times(f32x4(sum(nows), sum(thens), sum(squares), sum(products)), 1.0 / 16));
    }
  }
}

/** A running mean along a line of cells, whose ends repeat. */
function slide(from: usize, to: usize, stride: i32, count: i32, reach: i32): void {
  const share = f32x4.splat(1.0 / f32(reach + reach + 1));
  let total = f32x4.splat(0);
  for (let i = -reach; i < reach; i++) total = f32x4.add(total, v128.load(from + min(max(i, 0), count - 1) * stride));
  for (let i = 0; i < count; i++) {
    total = f32x4.add(total, v128.load(from + min(i + reach, count - 1) * stride));
    v128.store(to + i * stride, f32x4.mul(total, share));
    total = f32x4.sub(total, v128.load(from + max(i - reach, 0) * stride));
  }
}

export function residues(
  frame: usize,
  reference: usize,
  fits: usize,
  residue: usize,
  relit: usize,
  columns: i32,
  rows: i32,
): void {
  let at = 0;
  for (let y = 0; y < 4 * rows; y++) {
    let cell = fits + (y >> 2) * columns * VECTOR;
    for (let x = 0; x < columns; x++, at += VECTOR, cell += VECTOR) {
      const then = v128.load(reference + at);
      const expected = f32x4.add(f32x4.mul(then, v128.load32_splat(cell, 0)), v128.load32_splat(cell, 4));
      const dimming = v128.load32_splat(cell, 12);
      v128.store(residue + at, f32x4.mul(f32x4.abs(f32x4.sub(v128.load(frame + at), expected)), dimming));
      v128.store(relit + at, f32x4.mul(f32x4.sub(expected, then), dimming));
    }
  }
}
