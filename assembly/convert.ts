// Uncompressed camera formats to RGB or grey, 16 pixels a step. A row's last step spills into the next row, which is
// written afterwards, or into the slack that ends every region.

// Factors are in 1/8192. With inputs shifted up 7 bits, a Q15 product is then in 1/32 of a level.
let black: i16 = 0;
let gain: i16 = 0;
let redFromV: i16 = 0;
let greenFromU: i16 = 0;
let greenFromV: i16 = 0;
let blueFromU: i16 = 0;

export function setColours(blackLevel: i16, luma: i16, rv: i16, gu: i16, gv: i16, bu: i16): void {
  black = blackLevel;
  gain = luma;
  redFromV = rv;
  greenFromU = gu;
  greenFromV = gv;
  blueFromU = bu;
}

function scaled(samples: v128, zero: i16, factor: i16): v128 {
  return i16x8.q15mulr_sat_s(i16x8.shl(i16x8.sub(samples, i16x8.splat(zero)), 7), i16x8.splat(factor));
}

/** Luma in 1/32 of a level, with the half that makes `levels` round. */
function brightness(samples: v128): v128 {
  return i16x8.add(scaled(samples, black, gain), i16x8.splat(16));
}

function levels(low: v128, high: v128): v128 {
  return i8x16.narrow_i16x8_u(i16x8.shr_s(low, 5), i16x8.shr_s(high, 5));
}

function lowBytes(pairs: v128): v128 {
  return v128.and(pairs, i16x8.splat(255));
}

function highBytes(pairs: v128): v128 {
  return i16x8.shr_u(pairs, 8);
}

/** One colour of 16 pixels: the 8 even ones, then the 8 odd ones. Each pair shares its chroma. */
function colour(even: v128, odd: v128, chroma: v128): v128 {
  return levels(i16x8.add(even, chroma), i16x8.add(odd, chroma));
}

function storeRgb(to: usize, luma: v128, u: v128, v: v128): void {
  const even = brightness(lowBytes(luma));
  const odd = brightness(highBytes(luma));
  const r = colour(even, odd, scaled(v, 128, redFromV));
  const g = colour(even, odd, i16x8.add(scaled(u, 128, greenFromU), scaled(v, 128, greenFromV)));
  const b = colour(even, odd, scaled(u, 128, blueFromU));
  const first = i8x16.shuffle(r, g, 0, 16, 0, 8, 24, 0, 1, 17, 0, 9, 25, 0, 2, 18, 0, 10);
  const second = i8x16.shuffle(r, g, 26, 0, 3, 19, 0, 11, 27, 0, 4, 20, 0, 12, 28, 0, 5, 21);
  const third = i8x16.shuffle(r, g, 0, 13, 29, 0, 6, 22, 0, 14, 30, 0, 7, 23, 0, 15, 31, 0);
  v128.store(to, i8x16.shuffle(first, b, 0, 1, 16, 3, 4, 24, 6, 7, 17, 9, 10, 25, 12, 13, 18, 15));
  v128.store(to, i8x16.shuffle(second, b, 0, 26, 2, 3, 19, 5, 6, 27, 8, 9, 20, 11, 12, 28, 14, 15), 16);
  v128.store(to, i8x16.shuffle(third, b, 21, 1, 2, 29, 4, 5, 22, 7, 8, 30, 10, 11, 23, 13, 14, 31), 32);
}

/** Every second byte of 32, from the first or from the second. */
function alternate(from: usize, second: bool): v128 {
  const a = v128.load(from);
  const b = v128.load(from, 16);
  return second ? i8x16.narrow_i16x8_u(highBytes(a), highBytes(b)) : i8x16.narrow_i16x8_u(lowBytes(a), lowBytes(b));
}

/** YUYV, or UYVY if `chromaFirst`. */
export function packedRow(from: usize, to: usize, width: u32, chromaFirst: bool): void {
  for (let x: u32 = 0; x < width; x += 16) {
    const chroma = alternate(from + 2 * x, !chromaFirst);
    storeRgb(to + 3 * x, alternate(from + 2 * x, chromaFirst), lowBytes(chroma), highBytes(chroma));
  }
}

/** Luma with chroma in two planes, or in pairs at `u` if `v` is 0. */
export function planarRow(luma: usize, u: usize, v: usize, to: usize, width: u32): void {
  for (let x: u32 = 0; x < width; x += 16) {
    const us = v ? v128.load8x8_u(u + x / 2) : lowBytes(v128.load(u + x));
    const vs = v ? v128.load8x8_u(v + x / 2) : highBytes(v128.load(u + x));
    storeRgb(to + 3 * x, v128.load(luma + x), us, vs);
  }
}

/** Stretches samples to full range. They are each byte (`step` 1) or every second one (`step` 2). */
export function stretchRow(from: usize, to: usize, count: u32, step: u32): void {
  for (let x: u32 = 0; x < count; x += 16) {
    const samples = step === 2 ? alternate(from + 2 * x, false) : v128.load(from + x);
    const low = brightness(i16x8.extend_low_i8x16_u(samples));
    v128.store(to + x, levels(low, brightness(i16x8.extend_high_i8x16_u(samples))));
  }
}

export function swapRedAndBlue(row: usize, width: u32): void {
  for (let at = row; at < row + 3 * width; at += 3) {
    const first = load<u8>(at);
    store<u8>(at, load<u8>(at, 2));
    store<u8>(at, first, 2);
  }
}

/** RGB to grey in place, with JPEG's weights. */
export function greyRow(row: usize, width: u32): void {
  for (let x: u32 = 0; x < width; x++) {
    const at = row + 3 * x;
    const sum = 19595 * u32(load<u8>(at)) + 38470 * u32(load<u8>(at, 1)) + 7471 * u32(load<u8>(at, 2));
    store<u8>(row + x, (sum + 32768) >> 16);
  }
}

/** Averages `rows` rows of grey into one, `factor` columns at a time. `sums` is room for a row of 16-bit values. */
export function shrinkRows(from: usize, to: usize, sums: usize, width: u32, rows: u32, factor: u32): void {
  for (let x: u32 = 0; x < width; x += 8) {
    let sum = i16x8.splat(0);
    for (let row: u32 = 0; row < rows; row++) sum = i16x8.add(sum, v128.load8x8_u(from + row * width + x));
    v128.store(sums + 2 * x, sum);
  }
  for (let x: u32 = 0, at = to; x < width; x += factor, at++) {
    const columns = min(factor, width - x);
    let sum: u32 = 0;
    for (let column: u32 = 0; column < columns; column++) sum += load<u16>(sums + 2 * (x + column));
    store<u8>(at, (sum + (columns * rows) / 2) / (columns * rows));
  }
}
