// AAC in RTP, in its two packings: MPEG4-GENERIC (RFC 3640) and MP4A-LATM (RFC 6416).
import type { Packet } from './rtp.ts';
import type { Track } from './sdp.ts';

const RATES = [96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000, 7350];
const [LOW_COMPLEXITY, SBR, PARAMETRIC_STEREO] = [2, 5, 29];
const EXPLICIT_RATE = 15;
/** No frame of AAC is nearly as large. */
const MAX_FRAME_BYTES = 65_536;

export interface AacPacking {
  /** The AudioSpecificConfig. */
  readonly config: Buffer;
  /** Gives the frames that this packet completes. `lost` packets came before it. */
  unpack(packet: Packet, lost: number): Buffer[];
}

/** Past the end it reads zeros. */
class Bits {
  at = 0;
  readonly #bytes: Buffer;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  read(count: number): number {
    let value = 0;
    for (const end = this.at + count; this.at < end; this.at++) {
      value = 2 * value + (((this.#bytes[this.at >> 3] ?? 0) >> (7 - (this.at & 7))) & 1);
    }
    return value;
  }
}

/** Undefined if the description is not enough to decode it. */
export const aacPacking = (track: Track): AacPacking | undefined =>
  (track.codec === 'MP4A-LATM' ? latm : generic)(track);

/** The RTP clock is at the sample rate as a rule, but may run at 90 kHz. */
export const sampleRateOf = ({ config }: AacPacking, clockRate: number): number =>
  RATES.includes(clockRate) ? clockRate : (RATES[(config.readUInt16BE() >> 7) & 15] ?? clockRate);

const hexIn = ({ parameters }: Track): Buffer => Buffer.from(parameters.get('config') ?? '', 'hex');

/** Some cameras give no config, or one that names no channels. The rtpmap says enough for plain AAC. */
function mended(config: Buffer, { rate, channels }: Track): Buffer | undefined {
  const bits = new Bits(config);
  const [type, rateIndex, layout] = [bits.read(5), bits.read(4), bits.read(4)];
  if (type > 0 && config.length > 1 && (layout > 0 || rateIndex === EXPLICIT_RATE || config.length > 2)) return config;
  const index = type > 0 ? rateIndex : RATES.indexOf(rate);
  const word = ((type || LOW_COMPLEXITY) << 11) | (index << 7) | (channels << 3);
  return index < 0 ? undefined : Buffer.of(word >> 8, word);
}

/** Some cameras leave each frame in the ADTS header that their encoder gave it. */
function withoutAdts(frame: Buffer): Buffer {
  const isAdts = frame.length > 9 && (frame.readUInt16BE(0) & 0xfff6) === 0xfff0;
  if (!isAdts || ((frame.readUInt32BE(2) >> 5) & 0x1fff) !== frame.length) return frame;
  return frame.subarray(frame.readUInt8(1) & 1 ? 7 : 9);
}

/** A packet has the length of its AU headers in bits, a header with the size of each frame, and then the frames. */
function generic(track: Track): AacPacking | undefined {
  const lengthOf = (name: string, usual = 0): number => Number(track.parameters.get(name) ?? usual);
  const isStated = track.parameters.has('sizelength');
  const sizeBits = lengthOf('sizelength', 13);
  const indexBits = [
    lengthOf('indexlength', isStated && sizeBits !== 13 ? 0 : 3),
    lengthOf('indexdeltalength', isStated && sizeBits !== 13 ? 0 : 3),
  ];
  const config = mended(hexIn(track), track);
  if (!config || !(sizeBits > 0 && [sizeBits, ...indexBits].every((bits) => bits >= 0 && bits <= 16))) return undefined;
  let partial: { readonly timestamp: number; readonly bytes: Buffer; readonly mayBeWhole: boolean } | undefined;
  let [marksEnds, splitsByMarker] = [true, false];
  /** The timestamp of a frame that may lack its first part. */
  let damagedAt: number | undefined;
  const unpack = ({ payload, timestamp, marker }: Packet, lost: number): Buffer[] => {
    const bits = new Bits(payload);
    const end = Math.min(16 + bits.read(16), 8 * payload.length);
    const sizes: number[] = [];
    while (bits.at + sizeBits <= end) {
      sizes.push(bits.read(sizeBits));
      bits.read(indexBits[sizes.length === 1 ? 0 : 1] ?? 0);
    }
    let data = payload.subarray(Math.ceil(end / 8));
    const before = lost === 0 ? partial : undefined;
    partial = undefined;
    // Each part of a split frame should state the size of the whole. MediaMTX's state their own, and only the last is marked.
    if (sizes.length === 1) {
      const isFull = data.length === sizes[0];
      if (before?.timestamp === timestamp) {
        data = Buffer.concat([before.bytes, data]);
        splitsByMarker ||= before.mayBeWhole;
        if (before.mayBeWhole) sizes[0] = data.length;
      } else if (before?.mayBeWhole) marksEnds = false;
      if (data.length > MAX_FRAME_BYTES) marksEnds = false;
      const mayBeWhole = isFull && marksEnds && !marker;
      if (mayBeWhole || data.length < (sizes[0] ?? 0)) partial = { timestamp, bytes: Buffer.from(data), mayBeWhole };
      if (lost > 0 && splitsByMarker) damagedAt = timestamp;
      if (partial || timestamp === damagedAt || data.length > MAX_FRAME_BYTES) return [];
    }
    const frames: Buffer[] = [];
    for (const size of sizes) {
      if (size > 0 && size <= data.length) frames.push(withoutAdts(data.subarray(0, size)));
      data = data.subarray(size);
    }
    return frames;
  };
  return { config, unpack };
}

/** The AudioSpecificConfig inside a StreamMuxConfig of version 0 with one program and one layer. */
function configInMux(mux: Buffer): Buffer | undefined {
  const bits = new Bits(mux);
  const [version, , , programs, layers] = [1, 1, 6, 4, 3].map((count) => bits.read(count));
  if (mux.length < 4 || version || programs || layers) return undefined;
  const start = bits.at;
  const skipRate = (): unknown => bits.read(4) === EXPLICIT_RATE && bits.read(24);
  const type = bits.read(5);
  skipRate();
  bits.read(4);
  if (type === SBR || type === PARAMETRIC_STEREO) {
    skipRate();
    bits.read(5);
  }
  // The GASpecificConfig: the frame's length, whether a core coder's delay follows, and the extension flag.
  bits.read(1);
  bits.read(bits.read(1) ? 15 : 1);
  const length = bits.at - start;
  bits.at = start;
  return Buffer.from(
    Array.from({ length: Math.ceil(length / 8) }, (_, i) => {
      const count = Math.min(8, length - 8 * i);
      return bits.read(count) << (8 - count);
    }),
  );
}

/** Each frame follows its length, which is a sum of bytes up to the first that is not 255. A frame may span packets. */
function latm(track: Track): AacPacking | undefined {
  const [mux, inBand] = [hexIn(track), track.parameters.get('cpresent')];
  if (inBand === '1') return undefined;
  const stated = inBand === '0' && mux.length === 0 ? mux : configInMux(mux);
  const config = stated && mended(stated, track);
  if (!config) return undefined;
  let partial: { readonly timestamp: number; readonly bytes: Buffer } | undefined;
  /** After a loss, a packet may begin in the middle of a frame, unless the one before it ended one. */
  let isInStep = true;
  const unpack = ({ payload, timestamp, marker }: Packet, lost: number): Buffer[] => {
    if (lost > 0) [partial, isInStep] = [undefined, false];
    let data = partial?.timestamp === timestamp ? Buffer.concat([partial.bytes, payload]) : payload;
    const frames: Buffer[] = [];
    for (;;) {
      const lengthBytes = data.findIndex((byte) => byte !== 255) + 1;
      const end = lengthBytes + 255 * (lengthBytes - 1) + (data[lengthBytes - 1] ?? 0);
      if (lengthBytes === 0 || end > data.length) break;
      if (end > lengthBytes) frames.push(data.subarray(lengthBytes, end));
      data = data.subarray(end);
    }
    const isTrusted = isInStep || (data.length === 0 && frames.length === 1);
    isInStep = isTrusted || marker;
    partial =
      isTrusted && data.length > 0 && data.length < MAX_FRAME_BYTES
        ? { timestamp, bytes: Buffer.from(data) }
        : undefined;
    return isTrusted ? frames : [];
  };
  return { config, unpack };
}
