/** Bytes in a vector. */
export const VECTOR_BYTES = 16;

export function sum(v: v128): f32 {
  const pairs = f32x4.add(v, v128.shuffle<f32>(v, v, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

export function times(v: v128, factor: f32): v128 {
  return f32x4.mul(v, f32x4.splat(factor));
}

export function squared(v: v128): v128 {
  return f32x4.mul(v, v);
}

/** Linear interpolation. */
export function towards(from: v128, to: v128, share: v128): v128 {
  return f32x4.add(from, f32x4.mul(f32x4.sub(to, from), share));
}

/** The left neighbour of each lane of `here`. */
export function leftOf(before: v128, here: v128): v128 {
  return v128.shuffle<f32>(before, here, 3, 4, 5, 6);
}

/** The right neighbour of each lane of `here`. */
export function rightOf(here: v128, after: v128): v128 {
  return v128.shuffle<f32>(here, after, 1, 2, 3, 4);
}

export function firstLane(v: v128): v128 {
  return v128.shuffle<f32>(v, v, 0, 0, 0, 0);
}

export function lastLane(v: v128): v128 {
  return v128.shuffle<f32>(v, v, 3, 3, 3, 3);
}
