// Just enough Matroska (RFC 9559) to hand ffmpeg frames of any format, and sound, each with its time, down one pipe.
import type { SoundTrack } from './footage.ts';
import type { RawFormat } from './frame.ts';
import type { Size } from './pixels.ts';

export interface VideoTrack extends Size {
  readonly format: RawFormat | 'MJPEG' | 'H264' | 'H265' | 'VP9' | 'MPEG4';
  /** What an MP4 holds for the decoder, if the frames are as an MP4 has them. */
  readonly config?: Uint8Array;
  readonly fps: number;
}

/** ffmpeg's input options. It need not probe beyond the first frame. */
export const MATROSKA_INPUT = '-probesize 32 -fpsprobesize 0 -f matroska';

const ID = {
  ebml: '1a45dfa3',
  docType: '4282',
  segment: '18538067',
  info: '1549a966',
  timestampScale: '2ad7b1',
  tracks: '1654ae6b',
  track: 'ae',
  number: 'd7',
  type: '83',
  codec: '86',
  codecPrivate: '63a2',
  frameDuration: '23e383',
  video: 'e0',
  width: 'b0',
  height: 'ba',
  fourcc: '2eb524',
  audio: 'e1',
  rate: 'b5',
  channels: '9f',
  bits: '6264',
  cluster: '1f43b675',
  timestamp: 'e7',
  block: 'a3',
  group: 'a0',
  groupedBlock: 'a1',
  duration: '9b',
};
const UNKNOWN_SIZE = '01ffffffffffffff';
const TICKS_PER_SECOND = 100_000;
const CODECS: Partial<Record<VideoTrack['format'], string>> = {
  MJPEG: 'V_MJPEG',
  H264: 'V_MPEG4/ISO/AVC',
  H265: 'V_MPEGH/ISO/HEVC',
  VP9: 'V_VP9',
  MPEG4: 'V_MPEG4/ISO/ASP',
};
const FOURCCS: Record<string, string> = {
  YUYV: 'YUY2',
  YU12: 'I420',
  GREY: 'Y800',
  RGB24: 'RGB\x18',
  BGR24: 'BGR\x18',
};
const SOUND_CODECS = { PCMU: 'A_MS/ACM', PCMA: 'A_MS/ACM', L16: 'A_PCM/INT/BIG', AAC: 'A_AAC', OPUS: 'A_OPUS' };

const hex = (value: number, bytes: number): string => value.toString(16).padStart(2 * bytes, '0');
const head = (id: string, length: number): string => `${id}08${hex(length, 4)}`;

function element(id: string, ...content: (Uint8Array | string | number)[]): Buffer {
  const parts = content.map((part) =>
    typeof part === 'number' ? Buffer.from(hex(Math.round(part), 8), 'hex') : Buffer.from(part),
  );
  const body = Buffer.concat(parts);
  return Buffer.concat([Buffer.from(head(id, body.length), 'hex'), body]);
}

/** Everything that comes before the first frame. The tracks are numbered from 1. */
export function matroskaHeader(tracks: readonly (VideoTrack | SoundTrack | 'subtitles')[]): Buffer {
  const fieldsOf = (track: (typeof tracks)[number]): Buffer[] => {
    if (track === 'subtitles') return [element(ID.type, 0x11), element(ID.codec, 'S_TEXT/UTF8')];
    return 'codec' in track ? sound(track) : video(track);
  };
  const entries = tracks.map((track, i) => element(ID.track, element(ID.number, i + 1), ...fieldsOf(track)));
  return Buffer.concat([
    element(ID.ebml, element(ID.docType, 'matroska')),
    Buffer.from(ID.segment + UNKNOWN_SIZE, 'hex'),
    element(ID.info, element(ID.timestampScale, 1e9 / TICKS_PER_SECOND)),
    element(ID.tracks, ...entries),
  ]);
}

/** What goes before a frame of this length. Each has a cluster to itself, which gives its time. */
export function matroskaBlockHeader(track: number, seconds: number, length: number, key = true): Buffer {
  const time = `${head(ID.timestamp, 8)}${hex(Math.round(seconds * TICKS_PER_SECOND), 8)}`;
  const lead = `${time}${head(ID.block, 4 + length)}8${track}0000${key ? '80' : '00'}`;
  return Buffer.from(head(ID.cluster, lead.length / 2 + length) + lead, 'hex');
}

/** A line of subtitles, in a cluster of its own. */
export function matroskaSubtitle(track: number, seconds: number, lastsSeconds: number, text: string): Buffer {
  const block = element(ID.groupedBlock, Buffer.of(0x80 + track, 0, 0, 0), text);
  const group = element(ID.group, block, element(ID.duration, lastsSeconds * TICKS_PER_SECOND));
  return element(ID.cluster, element(ID.timestamp, seconds * TICKS_PER_SECOND), group);
}

function video({ format, width, height, fps, config }: VideoTrack): Buffer[] {
  const layout = format in CODECS ? [] : [element(ID.fourcc, FOURCCS[format] ?? format)];
  return [
    element(ID.type, 1),
    element(ID.codec, CODECS[format] ?? 'V_UNCOMPRESSED'),
    ...(config?.length ? [element(ID.codecPrivate, config)] : []),
    element(ID.frameDuration, 1e9 / fps),
    element(ID.video, element(ID.width, width), element(ID.height, height), ...layout),
  ];
}

function sound(track: SoundTrack): Buffer[] {
  const rate = Buffer.alloc(8);
  rate.writeDoubleBE(track.rate);
  return [
    element(ID.type, 2),
    element(ID.codec, SOUND_CODECS[track.codec]),
    element(ID.codecPrivate, codecPrivateOf(track)),
    element(ID.audio, element(ID.rate, rate), element(ID.channels, track.channels), element(ID.bits, 16)),
  ];
}

/** Opus wants its identification header, and G.711 a WAVEFORMATEX. */
function codecPrivateOf({ codec, rate, channels, config }: SoundTrack): Uint8Array {
  if (codec === 'OPUS') return Buffer.concat([Buffer.from('OpusHead'), Buffer.of(1, channels), Buffer.alloc(9)]);
  if (codec !== 'PCMU' && codec !== 'PCMA') return config ?? Buffer.alloc(0);
  const bytesPerSecond = rate * channels;
  const words = [
    codec === 'PCMA' ? 6 : 7,
    channels,
    rate,
    rate >> 16,
    bytesPerSecond,
    bytesPerSecond >> 16,
    channels,
    8,
    0,
  ];
  return new Uint8Array(Uint16Array.from(words).buffer);
}
