// Uncompressed camera formats to RGB or grey, 16 pixels a step. A row's last step spills into the next row, which is
// written afterwards, or into the slack that ends every region.

// The factors are fixed-point, in units of 1/8192. With inputs shifted up 7 bits, a Q15 product is in 1/32 of a level.
// The factors and swizzle masks are kept in memory as whole vectors, or V8 would build them afresh on every step.
const BLACK = memory.data(16, 16);
const GAIN = memory.data(16, 16);
const RED_FROM_V = memory.data(16, 16);
const GREEN_FROM_U = memory.data(16, 16);
const GREEN_FROM_V = memory.data(16, 16);
const BLUE_FROM_U = memory.data(16, 16);
/** Swizzle masks for each third of 48 bytes of RGB, and each colour: the lane that a byte comes from, or none. */
const INTERLEAVE_MASKS = memory.data(9 * 16, 16);

export function setColours(black: i16, gain: i16, rv: i16, gu: i16, gv: i16, bu: i16): void {
  v128.store(BLACK, i16x8.splat(black));
  v128.store(GAIN, i16x8.splat(gain));
  v128.store(RED_FROM_V, i16x8.splat(rv));
  v128.store(GREEN_FROM_U, i16x8.splat(gu));
  v128.store(GREEN_FROM_V, i16x8.splat(gv));
  v128.store(BLUE_FROM_U, i16x8.splat(bu));
  memory.fill(INTERLEAVE_MASKS, 0x80, 9 * 16);
  for (let byte: usize = 0; byte < 48; byte++) {
    const pixel = byte / 3;
    store<u8>(INTERLEAVE_MASKS + 48 * (byte / 16) + 16 * (byte % 3) + (byte % 16), pixel / 2 + 8 * (pixel % 2));
  }
}

/** Luma in 1/32 of a level, with the half that makes `levels` round. */
function brightness(samples: v128, half: v128): v128 {
  return i16x8.add(i16x8.q15mulr_sat_s(i16x8.shl(i16x8.sub(samples, v128.load(BLACK)), 7), v128.load(GAIN)), half);
}

function levels(low: v128, high: v128): v128 {
  return i8x16.narrow_i16x8_u(i16x8.shr_s(low, 5), i16x8.shr_s(high, 5));
}

function lowBytes(pairs: v128): v128 {
  return i16x8.shr_u(i16x8.shl(pairs, 8), 8);
}

function highBytes(pairs: v128): v128 {
  return i16x8.shr_u(pairs, 8);
}

/** One colour of 16 pixels: the 8 even ones, then the 8 odd ones. Each pair shares its chroma. */
function colour(even: v128, odd: v128, chroma: v128): v128 {
  return levels(i16x8.add(even, chroma), i16x8.add(odd, chroma));
}

function interleave(r: v128, g: v128, b: v128, masks: usize): v128 {
  const redAndGreen = v128.or(v128.swizzle(r, v128.load(masks)), v128.swizzle(g, v128.load(masks, 16)));
  return v128.or(redAndGreen, v128.swizzle(b, v128.load(masks, 32)));
}

function storeRgb(to: usize, luma: v128, us: v128, vs: v128, half: v128): void {
  const even = brightness(lowBytes(luma), half);
  const odd = brightness(highBytes(luma), half);
  const neutral = i16x8.shl(half, 3);
  const u = i16x8.shl(i16x8.sub(us, neutral), 7);
  const v = i16x8.shl(i16x8.sub(vs, neutral), 7);
  const green = i16x8.add(
    i16x8.q15mulr_sat_s(u, v128.load(GREEN_FROM_U)),
    i16x8.q15mulr_sat_s(v, v128.load(GREEN_FROM_V)),
  );
  const r = colour(even, odd, i16x8.q15mulr_sat_s(v, v128.load(RED_FROM_V)));
  const g = colour(even, odd, green);
  const b = colour(even, odd, i16x8.q15mulr_sat_s(u, v128.load(BLUE_FROM_U)));
  v128.store(to, interleave(r, g, b, INTERLEAVE_MASKS));
  v128.store(to, interleave(r, g, b, INTERLEAVE_MASKS + 48), 16);
  v128.store(to, interleave(r, g, b, INTERLEAVE_MASKS + 96), 32);
}

function evenBytes(from: usize): v128 {
  return i8x16.narrow_i16x8_u(lowBytes(v128.load(from)), lowBytes(v128.load(from, 16)));
}

function oddBytes(from: usize): v128 {
  return i8x16.narrow_i16x8_u(highBytes(v128.load(from)), highBytes(v128.load(from, 16)));
}

/** YUYV, or UYVY if `chromaFirst`. */
export function packedRow(from: usize, to: usize, width: u32, chromaFirst: bool): void {
  const half = i16x8.splat(16);
  for (let x: u32 = 0; x < width; x += 16) {
    const even = evenBytes(from + 2 * x);
    const odd = oddBytes(from + 2 * x);
    const chroma = chromaFirst ? even : odd;
    inline.always(storeRgb(to + 3 * x, chromaFirst ? odd : even, lowBytes(chroma), highBytes(chroma), half));
  }
}

/** Luma with chroma in two planes, or in pairs at `u` if `v` is 0. */
export function planarRow(luma: usize, u: usize, v: usize, to: usize, width: u32): void {
  const half = i16x8.splat(16);
  for (let x: u32 = 0; x < width; x += 16) {
    const us = v ? v128.load8x8_u(u + x / 2) : lowBytes(v128.load(u + x));
    const vs = v ? v128.load8x8_u(v + x / 2) : highBytes(v128.load(u + x));
    inline.always(storeRgb(to + 3 * x, v128.load(luma + x), us, vs, half));
  }
}

/** Stretches samples to full range. They are each byte (`step` 1) or every second one (`step` 2). */
export function stretchRow(from: usize, to: usize, count: u32, step: u32): void {
  const half = i16x8.splat(16);
  for (let x: u32 = 0; x < count; x += 16) {
    const samples = step === 2 ? evenBytes(from + 2 * x) : v128.load(from + x);
    const low = brightness(i16x8.extend_low_i8x16_u(samples), half);
    v128.store(to + x, levels(low, brightness(i16x8.extend_high_i8x16_u(samples), half)));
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
