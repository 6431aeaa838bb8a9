// From RTP packets to a camera's sound, still encoded.
import type { SoundTrack, Tap } from '../../image/footage.ts';
import { parseRtp } from './rtp.ts';
import type { Track } from './sdp.ts';

const CODECS: Record<string, SoundTrack['codec']> = {
  PCMU: 'PCMU',
  PCMA: 'PCMA',
  L16: 'L16',
  OPUS: 'OPUS',
  'MPEG4-GENERIC': 'AAC',
};
/** These payload types need no description (RFC 3551). */
const STATIC_PAYLOAD_TYPES: Record<number, SoundTrack> = {
  0: { codec: 'PCMU', rate: 8000, channels: 1 },
  8: { codec: 'PCMA', rate: 8000, channels: 1 },
};
const AAC_SAMPLES = 1024;

/** Undefined if we cannot unpack the track. */
export function soundOf({
  codec: name,
  payloadType,
  rate,
  channels,
  parameters,
  encrypted,
}: Track): SoundTrack | undefined {
  const codec = Object.hasOwn(CODECS, name) ? CODECS[name] : undefined;
  if (encrypted) return undefined;
  if (!codec || !(rate > 0 && rate <= 192_000 && channels <= 8))
    return name ? undefined : STATIC_PAYLOAD_TYPES[payloadType];
  if (codec !== 'AAC') return { codec, rate, channels };
  const config = Buffer.from(parameters.get('config') ?? '', 'hex');
  return config.length > 0 && parameters.get('sizelength') === '13' ? { codec, rate, channels, config } : undefined;
}

export function soundReceiver(track: SoundTrack, tap: Tap): (packet: Buffer) => void {
  return (bytes) => {
    const packet = parseRtp(bytes);
    if (!packet) return;
    for (const [i, data] of (track.codec === 'AAC' ? aacFrames(packet.payload) : [packet.payload]).entries()) {
      tap({ format: 'sound', track, data, timestamp: (packet.timestamp + i * AAC_SAMPLES) / track.rate });
    }
  };
}

/** RFC 3640: AU-headers-length in bits, a 16-bit AU-header for each frame with a 13-bit size, and then the frames. */
function aacFrames(payload: Buffer): Buffer[] {
  const frames: Buffer[] = [];
  const count = payload.length < 2 ? 0 : payload.readUInt16BE(0) >> 4;
  for (let i = 0, at = 2 + 2 * count; i < count && at < payload.length; i++) {
    const end = at + (payload.readUInt16BE(2 + 2 * i) >> 3);
    if (end <= payload.length) frames.push(payload.subarray(at, end));
    at = end;
  }
  return frames;
}
