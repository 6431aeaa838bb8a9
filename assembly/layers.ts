// The layers of a convolutional network, on 32-bit floats.
// A map is rows of pixels, each with all its channels together. A border of zeros, one pixel wide, lies around it, so
// that a 3x3 window needs no special case at the edge. Pointers are to the border's corner.

/** The address of a pixel. The border is at -1. */
function pixel(map: usize, width: i32, channels: i32, x: i32, y: i32): usize {
  return map + <usize>(((y + 1) * (width + 2) + x + 1) * channels * 4);
}

/** `slope` is 1 for a layer with no activation. */
function storeLeaky(to: usize, low: v128, high: v128, slope: v128): void {
  v128.store(to, f32x4.pmax(low, f32x4.mul(low, slope)));
  v128.store(to, f32x4.pmax(high, f32x4.mul(high, slope)), 16);
}

function plusProduct(sum: v128, value: v128, weight: v128): v128 {
  return f32x4.add(sum, f32x4.mul(value, weight));
}

/**
 * Row `y` of a convolution's output, for 8 of its channels. `weights` has their 8 biases, then 8 weights for each value
 * in the window. Four pixels are made at once, which is as many sums as stay in registers.
 */
export function convolveRow(
  from: usize,
  fromWidth: i32,
  fromChannels: i32,
  to: usize,
  width: i32,
  channels: i32,
  y: i32,
  weights: usize,
  side: i32,
  stride: i32,
  slope: f32,
): void {
  const radius = side >> 1;
  const step = <usize>(stride * fromChannels * 4);
  const slopes = f32x4.splat(slope);
  for (let next = 0; next < width; next += 4) {
    // The last four may overlap the ones before. No map is narrower than four.
    const x = min(next, width - 4);
    let a0 = v128.load(weights);
    let a1 = v128.load(weights, 16);
    let b0 = a0;
    let b1 = a1;
    let c0 = a0;
    let c1 = a1;
    let d0 = a0;
    let d1 = a1;
    let weight = weights + 32;
    for (let row = 0; row < side; row++) {
      let at = pixel(from, fromWidth, fromChannels, x * stride - radius, y * stride - radius + row);
      const end = at + <usize>(side * fromChannels * 4);
      do {
        const low = v128.load(weight);
        const high = v128.load(weight, 16);
        let value = v128.load32_splat(at);
        a0 = plusProduct(a0, value, low);
        a1 = plusProduct(a1, value, high);
        value = v128.load32_splat(at + step);
        b0 = plusProduct(b0, value, low);
        b1 = plusProduct(b1, value, high);
        value = v128.load32_splat(at + 2 * step);
        c0 = plusProduct(c0, value, low);
        c1 = plusProduct(c1, value, high);
        value = v128.load32_splat(at + 3 * step);
        d0 = plusProduct(d0, value, low);
        d1 = plusProduct(d1, value, high);
        at += 4;
        weight += 32;
      } while (at < end);
    }
    storeLeaky(pixel(to, width, channels, x, y), a0, a1, slopes);
    storeLeaky(pixel(to, width, channels, x + 1, y), b0, b1, slopes);
    storeLeaky(pixel(to, width, channels, x + 2, y), c0, c1, slopes);
    storeLeaky(pixel(to, width, channels, x + 3, y), d0, d1, slopes);
  }
}

/** Halves a map to this size, keeping the greatest of each 3x3 window. The border takes no part. */
export function pool(from: usize, to: usize, width: i32, height: i32, channels: i32): void {
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      for (let at: usize = 0; at < <usize>(channels * 4); at += 16) {
        let largest = f32x4.splat(-Infinity);
        for (let row = max(0, 2 * y - 1); row <= 2 * y + 1; row++) {
          for (let column = max(0, 2 * x - 1); column <= 2 * x + 1; column++) {
            largest = f32x4.pmax(largest, v128.load(pixel(from, 2 * width, channels, column, row) + at));
          }
        }
        v128.store(pixel(to, width, channels, x, y) + at, largest);
      }
    }
  }
}

/** Each pixel gets the channels of `a` and then those of `b`. Both have `channels`, and `pixels` counts the border. */
export function join(a: usize, b: usize, to: usize, pixels: i32, channels: i32): void {
  const bytes = <usize>(channels * 4);
  for (let start: usize = 0; start < <usize>pixels * bytes; start += bytes) {
    for (let at: usize = 0; at < bytes; at += 16) {
      v128.store(to + 2 * start + at, v128.load(a + start + at));
      v128.store(to + 2 * start + bytes + at, v128.load(b + start + at));
    }
  }
}

function between(a: v128, b: v128, share: f32): v128 {
  return plusProduct(a, f32x4.sub(b, a), f32x4.splat(share));
}

/** Adds one map to another of the same shape and a different size, by bilinear interpolation. */
export function addResized(
  from: usize,
  fromWidth: i32,
  fromHeight: i32,
  to: usize,
  width: i32,
  height: i32,
  channels: i32,
): void {
  const scale = <f32>fromWidth / <f32>width;
  for (let y = 0; y < height; y++) {
    const down = max<f32>(0, (<f32>y + 0.5) * scale - 0.5);
    const top = <i32>down;
    const bottom = min(top + 1, fromHeight - 1);
    for (let x = 0; x < width; x++) {
      const across = max<f32>(0, (<f32>x + 0.5) * scale - 0.5);
      const left = <i32>across;
      const right = min(left + 1, fromWidth - 1);
      for (let at: usize = 0; at < <usize>(channels * 4); at += 16) {
        const topLeft = v128.load(pixel(from + at, fromWidth, channels, left, top));
        const topRight = v128.load(pixel(from + at, fromWidth, channels, right, top));
        const bottomLeft = v128.load(pixel(from + at, fromWidth, channels, left, bottom));
        const bottomRight = v128.load(pixel(from + at, fromWidth, channels, right, bottom));
        const upper = between(topLeft, topRight, across - <f32>left);
        const lower = between(bottomLeft, bottomRight, across - <f32>left);
        const sum = pixel(to + at, width, channels, x, y);
        v128.store(sum, f32x4.add(v128.load(sum), between(upper, lower, down - <f32>top)));
      }
    }
  }
}
