// RTP and RTCP packets (RFC 3550).

/** The RTP clock rate of all video. */
export const TICKS_PER_SECOND = 90_000;
const FIXED_HEADER_BYTES = 12;
const RTCP_BYE = 203;

export interface Packet {
  readonly payloadType: number;
  /** Set on the last packet of a frame, by most cameras. */
  readonly marker: boolean;
  /** By the camera's clock, which may step. All packets of a frame have the same. */
  readonly timestamp: number;
  readonly payload: Buffer;
}

/** Undefined if it is too short to carry anything. */
export function parseRtp(bytes: Buffer): Packet | undefined {
  if (bytes.length <= FIXED_HEADER_BYTES) return undefined;
  const [flags, kind] = [bytes.readUInt8(0), bytes.readUInt8(1)];
  const padded = flags & 0x20;
  const extended = flags & 0x10;
  const csrcCount = flags & 0x0f;
  let start = FIXED_HEADER_BYTES + 4 * csrcCount;
  if (extended) start += 4 + (start + 4 <= bytes.length ? 4 * bytes.readUInt16BE(start + 2) : 0);
  const end = bytes.length - (padded ? bytes.readUInt8(bytes.length - 1) : 0);
  if (start >= end) return undefined;
  const payload = bytes.subarray(start, end);
  return { payloadType: kind & 0x7f, marker: kind > 0x7f, timestamp: bytes.readUInt32BE(4), payload };
}

/** Whether a compound RTCP packet holds a BYE. Nothing else in RTCP is used, and in particular not its clock. */
export function isRtcpBye(bytes: Buffer): boolean {
  for (let at = 0; at + 4 <= bytes.length; at += 4 + 4 * bytes.readUInt16BE(at + 2)) {
    if (bytes[at + 1] === RTCP_BYE) return true;
  }
  return false;
}
