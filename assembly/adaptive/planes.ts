import { firstLane, lastLane, leftOf, rightOf, squared, times, VECTOR_BYTES } from './vectors';

export function ingest(
  grey: usize,
  width: i32,
  height: i32,
  step: i32,
  counted: usize,
  black: f32,
  out: usize,
  columns: i32,
  rows: i32,
): void {
  let at = 0;
  for (let y = 0; y < 4 * rows; y++) {
    for (let x = 0; x < 4 * columns; x += 4, at += VECTOR_BYTES) {
      let levels: v128;
      if (step === 1 && x + 4 <= width) {
        const bytes = v128.load32_zero(grey + min(y, height - 1) * width + x);
        levels = f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(bytes)));
      } else {
        for (let i = 0; i < 4; i++) store<f32>(out + at + 4 * i, blockMean(grey, width, height, step, x + i, y));
        levels = v128.load(out + at);
      }
      v128.store(out + at, f32x4.add(f32x4.mul(levels, v128.load(counted + at)), f32x4.splat(black)));
    }
  }
}

function blockMean(grey: usize, width: i32, height: i32, step: i32, x: i32, y: i32): f32 {
  let total = 0;
  for (let down = 0; down < step; down++) {
    const row = grey + min(y * step + down, height - 1) * width;
    for (let across = 0; across < step; across++) total += load<u8>(row + min(x * step + across, width - 1));
  }
  return f32(total) / f32(step * step);
}

export function blur(plane: usize, side: f32, out: usize, columns: i32, rows: i32): void {
  const stride = columns * VECTOR_BYTES;
  const sides = f32x4.splat(side);
  const middle = f32x4.splat(1 - 2 * side);
  for (let y = 0; y < 4 * rows; y++) {
    const row = plane + y * stride;
    const above = y > 0 ? row - stride : row;
    const below = y < 4 * rows - 1 ? row + stride : row;
    let here = mix(v128.load(above), v128.load(row), v128.load(below), sides, middle);
    let before = firstLane(here);
    for (let x = VECTOR_BYTES; x <= stride; x += VECTOR_BYTES, out += VECTOR_BYTES) {
      const after =
        x < stride
          ? mix(v128.load(above + x), v128.load(row + x), v128.load(below + x), sides, middle)
          : lastLane(here);
      v128.store(out, mix(leftOf(before, here), here, rightOf(here, after), sides, middle));
      before = here;
      here = after;
    }
  }
}

function mix(a: v128, b: v128, c: v128, sides: v128, middle: v128): v128 {
  return f32x4.add(f32x4.mul(f32x4.add(a, c), sides), f32x4.mul(b, middle));
}

export function edges(plane: usize, out: usize, columns: i32, rows: i32): void {
  const stride = columns * VECTOR_BYTES;
  for (let y = 0; y < 4 * rows; y++) {
    const row = plane + y * stride;
    const above = y > 0 ? row - stride : row;
    const below = y < 4 * rows - 1 ? row + stride : row;
    let here = v128.load(row);
    let before = firstLane(here);
    for (let x = 0; x < stride; x += VECTOR_BYTES, out += VECTOR_BYTES) {
      const after = x + VECTOR_BYTES < stride ? v128.load(row + x, VECTOR_BYTES) : lastLane(here);
      const across = f32x4.sub(rightOf(here, after), leftOf(before, here));
      const down = f32x4.sub(v128.load(below + x), v128.load(above + x));
      v128.store(out, times(f32x4.sqrt(f32x4.add(squared(across), squared(down))), 0.5));
      before = here;
      here = after;
    }
  }
}

/** Floats that are not negative sort as their bits do, so the answer is built bit by bit, with no sorting. */
export function median(values: usize, count: i32): f32 {
  if (count === 0) return 0;
  const end = values + 4 * count;
  v128.store(end, f32x4.splat(Infinity));
  let bits = 0;
  for (let bit = 1 << 30; bit > 0; bit >>= 1) {
    const trial = i32x4.splat(bits | bit);
    let below = i32x4.splat(0);
    for (let at = values; at < end; at += VECTOR_BYTES) below = i32x4.sub(below, i32x4.lt_s(v128.load(at), trial));
    below = i32x4.add(below, v128.shuffle<i32>(below, below, 2, 3, 0, 1));
    if (i32x4.extract_lane(below, 0) + i32x4.extract_lane(below, 1) <= count / 2) bits |= bit;
  }
  return reinterpret<f32>(bits);
}
