// AAC in RTP, in its two packings: MPEG4-GENERIC (RFC 3640) and MP4A-LATM (RFC 6416).
import { Bits, type MuxConfig, mended, readMuxConfig } from './aac-config.ts';
import type { Packet } from './rtp.ts';
import type { Track } from './sdp.ts';

/** No frame of AAC is nearly as large. */
const MAX_FRAME_BYTES = 65_536;

export interface AacPacking {
  /** The AudioSpecificConfig of the latest frames. It is the same object until it changes. */
  readonly config: Buffer | undefined;
  /** Gives the frames that this packet completes. `lost` packets came before it. */
  unpack(packet: Packet, lost: number): Buffer[];
}

/** Undefined if the description is not enough to decode it. */
export const aacPacking = (track: Track): AacPacking | undefined =>
  (track.codec === 'MP4A-LATM' ? latm : generic)(track);

const hexIn = ({ parameters }: Track): Buffer => Buffer.from(parameters.get('config') ?? '', 'hex');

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

/** Each frame follows its length, which is a sum of bytes up to the first that is not 255. A frame may span packets. */
function latm(track: Track): AacPacking | undefined {
  const [mux, inBand] = [hexIn(track), track.parameters.get('cpresent')];
  if (inBand === '1' || (inBand !== '0' && mux.length === 0)) return latmWithConfig(track);
  const stated = mux.length < 4 ? Buffer.alloc(0) : readMuxConfig(new Bits(mux))?.config;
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

/** The config comes now and then among the frames, which then start at any bit. The marker ends each group of them. */
function latmWithConfig(track: Track): AacPacking {
  let mux: MuxConfig | undefined;
  let partial = Buffer.alloc(0);
  const framesIn = (element: Buffer): Buffer[] => {
    const bits = new Bits(element);
    const isSameMux = bits.read(1);
    const stated = isSameMux ? mux : readMuxConfig(bits);
    if (!stated) return [];
    if (!isSameMux) {
      const [lengthType, , hasOtherData, hasChecksum] = [3, 8, 1, 1].map((count) => bits.read(count));
      if (lengthType || hasOtherData) return [];
      if (hasChecksum) bits.read(8);
    }
    const frames: Buffer[] = [];
    while (frames.length < stated.frameCount) {
      let length = 0;
      for (let byte = 255; byte === 255; length += byte) byte = bits.read(8);
      if (bits.at + 8 * length > 8 * element.length) return [];
      frames.push(bits.readBytes(8 * length));
    }
    // What a loss has left of a group is all but sure to end in the wrong place.
    const config = Math.ceil(bits.at / 8) === element.length && mended(stated.config, track);
    if (!config) return [];
    mux = { ...stated, config: mux?.config.equals(config) ? mux.config : config };
    return frames;
  };
  return {
    get config() {
      return mux?.config;
    },
    unpack({ payload, marker }, lost) {
      const element = Buffer.concat(lost > 0 || partial.length > MAX_FRAME_BYTES ? [payload] : [partial, payload]);
      partial = marker ? Buffer.alloc(0) : element;
      return marker ? framesIn(element) : [];
    },
  };
}
