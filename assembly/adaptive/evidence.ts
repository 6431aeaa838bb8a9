import { squared, sum, times, towards, VECTOR_BYTES } from './vectors';

export function computeTolerance(
  frame: usize,
  edges: usize,
  lightChange: usize,
  meanResidual: usize,
  meanResidualNearby: usize,
  noise: f32,
  perLevel: f32,
  perEdge: f32,
  perLightChange: f32,
  perResidual: f32,
  out: usize,
  columns: i32,
  rows: i32,
): void {
  const end = 4 * rows * columns * VECTOR_BYTES;
  for (let at = 0; at < end; at += VECTOR_BYTES) {
    let variance = f32x4.add(f32x4.splat(noise * noise), squared(times(v128.load(frame + at), perLevel)));
    variance = f32x4.add(variance, squared(times(v128.load(edges + at), perEdge)));
    variance = f32x4.add(variance, squared(times(v128.load(lightChange + at), perLightChange)));
    const usual = f32x4.pmax(v128.load(meanResidual + at), v128.load(meanResidualNearby + at));
    v128.store(out + at, f32x4.pmax(f32x4.sqrt(variance), times(usual, perResidual)));
  }
}

export function countChanged(
  shortResidual: usize,
  longResidual: usize,
  edges: usize,
  tolerance: usize,
  counted: usize,
  presence: usize,
  presenceBoost: f32,
  edgeShift: f32,
  from: f32,
  to: f32,
  out: usize,
  columns: i32,
  rows: i32,
): void {
  const stride = columns * VECTOR_BYTES;
  for (let y = 0; y < rows; y++) {
    for (let x = 0; x < columns; x++, out += 4, presence += 4) {
      const boost = f32x4.splat(1 + presenceBoost * load<f32>(presence));
      let total = f32x4.splat(0);
      for (let line = 0, at = 4 * y * stride + x * VECTOR_BYTES; line < 4; line++, at += stride) {
        const novel = f32x4.sub(v128.load(longResidual + at), times(v128.load(edges + at), edgeShift));
        const change = f32x4.pmin(f32x4.mul(v128.load(shortResidual + at), boost), novel);
        const excess = f32x4.sub(f32x4.div(change, v128.load(tolerance + at)), f32x4.splat(from));
        const bounded = f32x4.pmin(f32x4.pmax(excess, f32x4.splat(0)), f32x4.splat(to - from));
        total = f32x4.add(total, f32x4.mul(bounded, v128.load(counted + at)));
      }
      store<f32>(out, sum(total) / (to - from));
    }
  }
}

export function runningMean(
  plane: usize,
  target: usize,
  rate: f32,
  presence: usize,
  presenceDamping: f32,
  gain: f32,
  columns: i32,
  rows: i32,
): void {
  let at = 0;
  for (let y = 0; y < 4 * rows; y++) {
    let cell = presence + 4 * (y >> 2) * columns;
    for (let x = 0; x < columns; x++, at += VECTOR_BYTES, cell += 4) {
      const share = f32x4.splat(rate * (1 - presenceDamping * load<f32>(cell)));
      v128.store(plane + at, times(towards(v128.load(plane + at), v128.load(target + at), share), gain));
    }
  }
}

export function clip(
  plane: usize,
  limits: usize,
  factor: f32,
  minimum: f32,
  out: usize,
  columns: i32,
  rows: i32,
): void {
  const end = 4 * rows * columns * VECTOR_BYTES;
  for (let at = 0; at < end; at += VECTOR_BYTES) {
    const clipped = f32x4.pmin(v128.load(plane + at), times(v128.load(limits + at), factor));
    v128.store(out + at, f32x4.pmax(clipped, f32x4.splat(minimum)));
  }
}
