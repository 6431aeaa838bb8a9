// RTP packets (RFC 3550).

/** The RTP clock rate of all video. */
export const TICKS_PER_SECOND = 90_000;
const FIXED_HEADER_BYTES = 12;

export interface Packet {
  readonly payloadType: number;
  /** Set on the last packet of a frame, by most cameras. */
  readonly marker: boolean;
  /** By the camera's clock, which may step. All packets of a frame have the same. */
  readonly timestamp: number;
  readonly sequenceNumber: number;
  /** Names the sender's stream. */
  readonly ssrc: number;
  /** It may be empty, as in a packet that only keeps the stream alive. */
  readonly payload: Buffer;
  /** All of the packet. */
  readonly bytes: Buffer;
}

/** Undefined if it is not RTP. Some cameras send their RTCP the same way, which its types 200 to 204 give away. */
export function parseRtp(bytes: Buffer): Packet | undefined {
  if (bytes.length < FIXED_HEADER_BYTES) return undefined;
  const [flags, kind] = [bytes.readUInt8(0), bytes.readUInt8(1)];
  if (flags >> 6 !== 2 || (kind >= 200 && kind <= 204)) return undefined;
  const padded = flags & 0x20;
  const extended = flags & 0x10;
  const csrcCount = flags & 0x0f;
  let start = FIXED_HEADER_BYTES + 4 * csrcCount;
  if (extended) start += 4 + (start + 4 <= bytes.length ? 4 * bytes.readUInt16BE(start + 2) : 0);
  const end = bytes.length - (padded ? bytes.readUInt8(bytes.length - 1) : 0);
  return {
    payloadType: kind & 0x7f,
    marker: kind > 0x7f,
    sequenceNumber: bytes.readUInt16BE(2),
    timestamp: bytes.readUInt32BE(4),
    ssrc: bytes.readUInt32BE(8),
    payload: bytes.subarray(start, Math.max(start, end)),
    bytes,
  };
}
