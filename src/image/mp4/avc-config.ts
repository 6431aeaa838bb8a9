// An encoder that starts again may state another frame rate and level, and yet code its frames in the same way.

/** Where the first sequence parameter set's length stands in an avcC box, and the bytes up to the end of its level. */
const [SPS_LENGTH_AT, SPS_LEAD_BYTES] = [6, 4];
const BASELINE_AND_MAIN = [66, 77];
const EXTENDED_SAR = 255;

/**
 * All of an H.264 config that bears on how its frames are decoded and shown. Frames whose configs agree in this can
 * share either. The fields are those of ITU-T H.264, 7.3.2.1.1 and E.1.1. An unusual config is returned whole.
 */
export function essentialsOf(avcC: Buffer): string {
  const spsEnd = SPS_LENGTH_AT + 2 + avcC.readUInt16BE(SPS_LENGTH_AT);
  const sps = avcC.subarray(SPS_LENGTH_AT + 2, spsEnd);
  const payload = sps.subarray(SPS_LEAD_BYTES).toString('latin1').replaceAll('\0\0\x03', '\0\0');
  const bits = [...payload].map((byte) => byte.charCodeAt(0).toString(2).padStart(8, '0')).join('');
  let at = 0;
  const read = (count = 1): number => {
    at += count;
    return Number.parseInt(bits.slice(at - count, at), 2);
  };
  /** The last of so many Exp-Golomb numbers. */
  const golomb = (count = 1): number => {
    let value = 0;
    for (let i = 0; i < count; i++) value = read(2 * Math.max(0, bits.indexOf('1', at) - at) + 1) - 1;
    return value;
  };
  const whole = avcC.toString('hex');
  golomb(); // seq_parameter_set_id
  if (!BASELINE_AND_MAIN.includes(sps.readUInt8(1))) {
    const isUnusual = golomb() !== 1 || golomb() !== 0 || golomb() !== 0 || read(2) !== 0; // chroma, depths, matrices
    if (isUnusual) return whole;
  }
  const orderType = golomb(2); // log2_max_frame_num, pic_order_cnt_type
  if (orderType === 1) return whole;
  golomb(orderType === 0 ? 2 : 1); // log2_max_pic_order_cnt_lsb, max_num_ref_frames
  read(); // gaps_in_frame_num_value_allowed_flag
  golomb(2); // width, height
  read(read() ? 1 : 2); // frame_mbs_only_flag, mb_adaptive_frame_field_flag, direct_8x8_inference_flag
  if (read()) golomb(4); // cropping
  // The video usability information, as far as its timing.
  if (read()) {
    if (read() && read(8) === EXTENDED_SAR) read(32);
    if (read()) read(); // overscan
    if (read() && read(5) % 2) read(24); // range and colours
    if (read()) golomb(2); // chroma location
  }
  return [avcC[1], avcC.toString('hex', 4, SPS_LENGTH_AT), bits.slice(0, at), avcC.toString('hex', spsEnd)].join();
}
