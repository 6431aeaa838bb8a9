// An MP4's media type with its codecs (RFC 6381), which a browser must be told before it is given any video.
import { bodiesOf, bodyAt } from './boxes.ts';
import { ENTRY_BYTES, entryOf } from './formats.ts';

/** ffmpeg encodes all sound as AAC-LC. */
const AAC = 'mp4a.40.2';
const MPEG4_VISUAL = 'mp4v.20.1';

export function mediaTypeOf(header: Buffer): string {
  return `video/mp4; codecs="${bodiesOf(bodyAt(header, 'moov'), 'trak').map(codecOf).join(', ')}"`;
}

function codecOf(trak: Buffer): string {
  const { type = '', body = Buffer.alloc(0) } = entryOf(trak) ?? {};
  const config = (name: string): Buffer => bodyAt(body.subarray(ENTRY_BYTES.video), name);
  if (type === 'avc1') return `${type}.${config('avcC').toString('hex', 1, 4)}`;
  if (type === 'hvc1') return `${type}.${hevcParameters(config('hvcC'))}`;
  if (type === 'vp09') return `${type}.${vp9Parameters(config('vpcC'))}`;
  return type === 'mp4a' ? AAC : MPEG4_VISUAL;
}

/** By annex E of ISO/IEC 14496-15: the profile, the compatible ones in reverse bit order, tier and level, and constraints. */
function hevcParameters(config: Buffer): string {
  const first = config.readUInt8(1);
  const compatible = [...config.readUInt32BE(2).toString(2).padStart(32, '0')].reverse().join('');
  const constraints = [...config.subarray(6, 12)].map((byte) => byte.toString(16).toUpperCase());
  while (constraints.at(-1) === '0') constraints.pop();
  return [
    `${['', 'A', 'B', 'C'][first >> 6]}${first & 0x1f}`,
    Number.parseInt(compatible, 2).toString(16).toUpperCase(),
    `${first & 0x20 ? 'H' : 'L'}${config.readUInt8(12)}`,
    ...constraints,
  ].join('.');
}

/** The profile, the level and the bit depth. */
const vp9Parameters = (config: Buffer): string =>
  [config.readUInt8(4), config.readUInt8(5), config.readUInt8(6) >> 4]
    .map((each) => `${each}`.padStart(2, '0'))
    .join('.');
