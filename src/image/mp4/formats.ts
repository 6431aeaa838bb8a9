// What a track of an MP4 holds, by its sample description.
import type { Size } from '../pixels.ts';
import { essentialsOf } from './avc-config.ts';
import { bodyAt, boxesIn, type Mp4Box } from './boxes.ts';

export interface VideoFormat extends Size {
  readonly format: 'H264' | 'H265' | 'VP9' | 'MPEG4' | 'MJPEG';
  /** What a decoder needs before the first frame. */
  readonly config: Buffer;
  /** In square pixels. */
  readonly shown: Size;
}

/** Of AAC. */
export interface SoundFormat {
  readonly rate: number;
  readonly channels: number;
  readonly config: Buffer;
}

/** The fields that come before the boxes of a sample entry. */
export const ENTRY_BYTES = { video: 78, sound: 28 };
const FORMATS: Partial<Record<string, VideoFormat['format']>> = {
  avc1: 'H264',
  hvc1: 'H265',
  hev1: 'H265',
  vp09: 'VP9',
  mp4v: 'MPEG4',
};
const AAC_RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
/** The descriptors that lead to a decoder's config, by their tags, and the bytes of their own fields. */
const DESCRIPTOR_FIELDS: Partial<Record<number, number>> = { 3: 3, 4: 13 };

export const entryOf = (trak: Buffer): Mp4Box | undefined =>
  boxesIn(bodyAt(trak, 'mdia', 'minf', 'stbl', 'stsd').subarray(8))[0];

export function videoFormatOf(trak: Buffer): VideoFormat | undefined {
  const entry = entryOf(trak);
  const format = entry && FORMATS[entry.type];
  if (!format) return undefined;
  const [width, height] = [entry.body.readUInt16BE(24), entry.body.readUInt16BE(26)];
  const boxes = entry.body.subarray(ENTRY_BYTES.video);
  const config = Buffer.concat([bodyAt(boxes, 'avcC'), bodyAt(boxes, 'hvcC'), configIn(bodyAt(boxes, 'esds'))]);
  const pasp = bodyAt(boxes, 'pasp');
  const aspect = (pasp.length > 0 && pasp.readUInt32BE(0) / pasp.readUInt32BE(4)) || 1;
  const shown =
    aspect < 1 ? { width, height: Math.round(height / aspect) } : { width: Math.round(width * aspect), height };
  return { format, width, height, config, shown };
}

export function soundFormatOf(trak: Buffer): SoundFormat | undefined {
  const entry = entryOf(trak);
  if (entry?.type !== 'mp4a') return undefined;
  const config = Buffer.from(configIn(bodyAt(entry.body.subarray(ENTRY_BYTES.sound), 'esds')));
  const bits = config.length >= 2 ? config.readUInt16BE(0) : undefined;
  const rate = bits && AAC_RATES[(bits >> 7) & 15];
  return bits && rate ? { rate, channels: (bits >> 3) & 15, config } : undefined;
}

/** The DecoderSpecificInfo of ISO/IEC 14496-1. Empty if there is none. */
function configIn(esds: Buffer): Buffer {
  for (let at = 4; at < esds.length; ) {
    const tag = esds.readUInt8(at++);
    let [length, byte] = [0, 0x80];
    while (byte & 0x80) {
      byte = esds.readUInt8(at++);
      length = 128 * length + (byte & 0x7f);
    }
    if (tag === 5) return esds.subarray(at, at + length);
    at += DESCRIPTOR_FIELDS[tag] ?? length;
  }
  return Buffer.alloc(0);
}

/** Whether frames of both can be one track. */
export const isSameFormat = (a: VideoFormat, b: VideoFormat): boolean =>
  a.format === b.format &&
  a.width === b.width &&
  a.height === b.height &&
  a.shown.width === b.shown.width &&
  (a.config.equals(b.config) || (a.format === 'H264' && essentialsOf(a.config) === essentialsOf(b.config)));
