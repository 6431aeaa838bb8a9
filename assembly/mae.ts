/** As many bytes as 16-bit lanes can add up without overflowing. */
const BLOCK_BYTES: usize = 128 * 16;

/**
 * The sum of absolute differences between two regions, over the bytes where `counted` is 255, or over all if it is 0.
 * The last step reads past `length`, so the regions must hold zeros there.
 */
export function sumOfDifferences(a: usize, b: usize, counted: usize, length: usize): f64 {
  let total = i64x2.splat(0);
  for (let block: usize = 0; block < length; block += BLOCK_BYTES) {
    const end = min(block + BLOCK_BYTES, length);
    let sums = i16x8.splat(0);
    for (let at = block; at < end; at += 16) {
      const x = v128.load(a + at);
      const y = v128.load(b + at);
      let difference = v128.or(i8x16.sub_sat_u(x, y), i8x16.sub_sat_u(y, x));
      if (counted) difference = v128.and(difference, v128.load(counted + at));
      sums = i16x8.add(sums, i16x8.extadd_pairwise_i8x16_u(difference));
    }
    const wide = i32x4.extadd_pairwise_i16x8_u(sums);
    total = i64x2.add(total, i64x2.add(i64x2.extend_low_i32x4_u(wide), i64x2.extend_high_i32x4_u(wide)));
  }
  return f64(i64x2.extract_lane(total, 0) + i64x2.extract_lane(total, 1));
}
