// What differs between H.264 (RFC 6184) and H.265 (RFC 7798). Both consist of NAL units, each with a type in its
// header.
import type { Track } from './sdp.ts';

export const START_CODE = Buffer.of(0, 0, 0, 1);

export interface Codec {
  readonly format: 'H264' | 'H265';
  readonly headerBytes: number;
  /** The type of a packet with several NAL units (STAP-A or AP), and of one with part of a unit (FU-A or FU). */
  readonly aggregationType: number;
  readonly fragmentType: number;
  /** The types of the parameter sets, in the order in which a decoder needs them. */
  readonly parameterSets: readonly number[];
  /** Those that an MP4 states only in its header. A player of H.264 follows a new PPS among the frames. */
  readonly headerSets: readonly number[];
  readonly spsType: number;
  /** Supplemental enhancement information that comes before a frame. */
  readonly seiType: number;
  /** The SDP format parameters that carry the parameter sets. */
  readonly sdpParameters: readonly string[];
  typeOf(unit: Buffer): number;
  /** The header of the NAL unit that this fragment starts. */
  nalHeaderFrom(fragment: Buffer): Buffer;
  isSlice(type: number): boolean;
  /** Whether decoding can start at the frame that has this unit. */
  isKey(unit: Buffer): boolean;
  /** Whether a slice of this type is IDR (or BLA), at which a decoder forgets all earlier frames. */
  isIdrType(type: number): boolean;
  /** Whether a slice of this type may refer to frames before the keyframe that it follows (RASL). */
  isLeadingType(type: number): boolean;
  /** Whether a unit of this type belongs with the slice after it, and not the one before. */
  precedesSlice(type: number): boolean;
}

/** A camera that uses gradual intra refresh sends this SEI message in place of keyframes. */
const SEI_RECOVERY_POINT = 6;
const byte = (unit: Buffer, at: number): number => unit[at] ?? 0;

const H264: Codec = {
  format: 'H264',
  headerBytes: 1,
  aggregationType: 24,
  fragmentType: 28,
  parameterSets: [7, 8],
  headerSets: [7],
  spsType: 7,
  seiType: 6,
  sdpParameters: ['sprop-parameter-sets'],
  typeOf: (unit) => byte(unit, 0) & 0x1f,
  nalHeaderFrom: (fragment) => Buffer.of((byte(fragment, 0) & 0xe0) | (byte(fragment, 1) & 0x1f)),
  isSlice: (type) => type >= 1 && type <= 5,
  isKey(unit) {
    const [type, first] = [H264.typeOf(unit), byte(unit, 1)];
    // Exp-Golomb codes for first_mb_in_slice = 0, and then slice_type 7 or 2, which is intra.
    const intra = first === 0b1_0001000 || first >> 4 === 0b1_011;
    return type === 5 || (type === 1 && intra) || (type === 6 && first === SEI_RECOVERY_POINT);
  },
  isIdrType: (type) => type === 5,
  isLeadingType: () => false,
  precedesSlice: (type) => type >= 6 && type <= 9,
};

const H265: Codec = {
  format: 'H265',
  headerBytes: 2,
  aggregationType: 48,
  fragmentType: 49,
  parameterSets: [32, 33, 34],
  headerSets: [32, 33, 34],
  spsType: 33,
  seiType: 39,
  sdpParameters: ['sprop-vps', 'sprop-sps', 'sprop-pps'],
  typeOf: (unit) => (byte(unit, 0) >> 1) & 0x3f,
  nalHeaderFrom: (fragment) =>
    Buffer.of((byte(fragment, 0) & 0x81) | ((byte(fragment, 2) & 0x3f) << 1), byte(fragment, 1)),
  isSlice: (type) => type < 32,
  isKey(unit) {
    const type = H265.typeOf(unit);
    return (type >= 16 && type <= 21) || (type === 39 && byte(unit, 2) === SEI_RECOVERY_POINT);
  },
  isIdrType: (type) => type >= 16 && type <= 20,
  isLeadingType: (type) => type === 8 || type === 9,
  precedesSlice: (type) => (type >= 32 && type <= 35) || type === 39,
};

/** Undefined if we cannot unpack the track. */
export function codecOf({ codec, parameters, encrypted }: Track): Codec | undefined {
  const reordered = ['sprop-max-don-diff', 'sprop-depack-buf-nalus'].some((name) => Number(parameters.get(name)) > 0);
  if (encrypted || reordered) return undefined;
  if (codec === 'H264') return H264;
  return codec === 'H265' ? H265 : undefined;
}

/** The first bit after the NAL header: first_mb_in_slice = 0, or first_slice_segment_in_pic_flag. */
export const isFirstSlice = ({ headerBytes }: Codec, slice: Buffer): boolean => byte(slice, headerBytes) >= 0x80;

/** Splits Annex B data at its start codes, of three bytes or four. No NAL unit ends in a zero. */
export function nalUnitsIn(bytes: Buffer): Buffer[] {
  const mark = START_CODE.subarray(1);
  const units: Buffer[] = [];
  for (let start = 0; start < bytes.length; ) {
    const found = bytes.indexOf(mark, start);
    const next = found < 0 ? bytes.length : found;
    let end = next;
    while (end > start && bytes[end - 1] === 0) end--;
    if (end > start) units.push(bytes.subarray(start, end));
    start = next + mark.length;
  }
  return units;
}
