// From RTP packets to a camera's sound, still encoded.
import type { SoundTrack, Tap } from '../../image/footage.ts';
import { aacPacking } from './aac.ts';
import { sampleRateOf } from './aac-config.ts';
import type { Track } from './sdp.ts';
import type { OnPacket } from './sequence.ts';

const CODECS: Record<string, SoundTrack['codec']> = {
  PCMU: 'PCMU',
  PCMA: 'PCMA',
  L16: 'L16',
  OPUS: 'OPUS',
  'MPEG4-GENERIC': 'AAC',
  'MP4A-LATM': 'AAC',
};
/** These payload types need no description (RFC 3551). */
const STATIC_PAYLOAD_TYPES: Record<number, SoundTrack> = {
  0: { codec: 'PCMU', rate: 8000, channels: 1 },
  8: { codec: 'PCMA', rate: 8000, channels: 1 },
};
const AAC_SAMPLES = 1024;

/** The receiver of the track's packets. Undefined if we cannot unpack them. */
export function soundReceiver(described: Track, tap: Tap): OnPacket | undefined {
  const plain = formatOf(described);
  const aac = plain?.codec === 'AAC' ? aacPacking(described) : undefined;
  if (!plain || (plain.codec === 'AAC' && !aac)) return undefined;
  let track = plain;
  return (packet, lost) => {
    const frames = aac ? aac.unpack(packet, lost) : [packet.payload];
    const config = aac?.config;
    if (config && config !== track.config) track = { ...plain, config, rate: sampleRateOf(config, plain.rate) };
    for (const [i, data] of frames.entries()) {
      const timestamp = packet.timestamp / plain.rate + (i * AAC_SAMPLES) / track.rate;
      if (data.length > 0) tap({ format: 'sound', track, data, timestamp });
    }
  };
}

/** Why none of these tracks gives sound, with the cure. */
export function whyNoSound(tracks: readonly Track[]): string {
  const [track] = tracks;
  if (!track) return 'it offers none; turn on its microphone';
  if (track.encrypted) return 'its sound is encrypted; leave enableSrtp out of its address';
  if (formatOf(track)?.codec === 'AAC') return 'its AAC is not described; have it send G.711';
  return `it sends ${/^[\w-]{1,20}$/.test(track.codec) ? track.codec : 'an unknown kind'}; have it send AAC or G.711`;
}

function formatOf({ codec: name, payloadType, rate, channels, encrypted }: Track): SoundTrack | undefined {
  const codec = Object.hasOwn(CODECS, name) ? CODECS[name] : undefined;
  if (encrypted) return undefined;
  if (codec && rate > 0 && rate <= 192_000 && channels >= 1 && channels <= 8) return { codec, rate, channels };
  return name ? undefined : STATIC_PAYLOAD_TYPES[payloadType];
}
