// Reads a fragmented MP4 as ffmpeg writes it: a header that lists the tracks, and a moof box before each run of media.
import { bodiesOf, bodyAt, Fields } from './boxes.ts';

export interface Track {
  readonly id: number;
  readonly isVideo: boolean;
  /** Ticks in a second. */
  readonly timescale: number;
  /** What its edit list adds to each time. */
  readonly shiftSeconds: number;
}

/** Times are in the track's ticks. */
export interface Sample {
  readonly decodeTime: number;
  readonly duration: number;
  /** How much later it is shown than decoded. */
  readonly compositionOffset: number;
  readonly size: number;
  readonly key: boolean;
}

/** Samples of one track that lie end to end. */
export interface Chunk {
  readonly track: Track;
  /** From the start of the moof box. */
  readonly offset: number;
  readonly samples: readonly Sample[];
}

export const TFHD = { sampleDescription: 0x2, duration: 0x8, size: 0x10, flags: 0x20 };
export const TRUN = {
  offset: 0x1,
  firstFlags: 0x4,
  duration: 0x100,
  size: 0x200,
  flags: 0x400,
  compositionOffset: 0x800,
};
export const NOT_KEY = 0x10000;

export const timescaleOf = (header: Buffer): number => new Fields(header).afterDates().word();

export const shownAtSeconds = ({ timescale, shiftSeconds }: Track, sample: Sample): number =>
  (sample.decodeTime + sample.compositionOffset) / timescale + shiftSeconds;

export const isVideoTrak = (trak: Buffer): boolean => bodyAt(trak, 'mdia', 'hdlr').toString('latin1', 8, 12) === 'vide';

export function tracksIn(moov: Buffer): Track[] {
  return bodiesOf(moov, 'trak').map((trak) => {
    const timescale = timescaleOf(bodyAt(trak, 'mdia', 'mdhd'));
    return {
      id: new Fields(bodyAt(trak, 'tkhd')).afterDates().word(),
      isVideo: isVideoTrak(trak),
      timescale,
      shiftSeconds: shiftOf(bodyAt(trak, 'edts', 'elst'), timescaleOf(bodyAt(moov, 'mvhd')), timescale),
    };
  });
}

/** An edit list may wait before the track begins, and may skip the track's start. */
function shiftOf(elst: Buffer, movieTimescale: number, timescale: number): number {
  if (elst.length === 0) return 0;
  const fields = new Fields(elst);
  let seconds = 0;
  for (let count = fields.word(); count > 0; count--) {
    const [duration, mediaTime] = [fields.time(), fields.time(), fields.word()];
    if (mediaTime >= 0) return seconds - mediaTime / timescale;
    seconds += duration / movieTimescale;
  }
  return seconds;
}

/** Throws a `RangeError` if the box is damaged. */
export function chunksIn(moof: Buffer, tracks: readonly Track[]): Chunk[] {
  return bodiesOf(moof, 'traf').flatMap((traf) => {
    const header = new Fields(bodyAt(traf, 'tfhd'));
    const track = trackOf(header.word(), tracks);
    const [, duration = 0, size = 0, flags = 0] = Object.values(TFHD).map((flag) => header.wordIf(flag));
    let decodeTime = new Fields(bodyAt(traf, 'tfdt')).time();
    return bodiesOf(traf, 'trun').map((trun) => {
      const run = new Fields(trun);
      const [length, offset = 0, firstFlags] = [run.word(), run.wordIf(TRUN.offset), run.wordIf(TRUN.firstFlags)];
      const samples = Array.from({ length }, (_, i): Sample => {
        const sample = {
          decodeTime,
          duration: run.wordIf(TRUN.duration) ?? duration,
          size: run.wordIf(TRUN.size) ?? size,
          key: !((run.wordIf(TRUN.flags) ?? (i === 0 ? firstFlags : undefined) ?? flags) & NOT_KEY),
          compositionOffset: run.wordIf(TRUN.compositionOffset) ?? 0,
        };
        decodeTime += sample.duration;
        return sample;
      });
      return { track, offset, samples };
    });
  });
}

export interface FragmentTimes {
  /** When its frames are shown. Undefined for a fragment of sound alone. */
  readonly video?: { readonly key: boolean; readonly fromSeconds: number; readonly toSeconds: number };
  /** Its earliest time of decoding, in any track. */
  readonly decodeSeconds: number;
}

/** The times of one fragment's chunks, on the MP4's own clock. */
export function chunkTimes(chunks: readonly Chunk[]): FragmentTimes {
  const starts = chunks.map(({ track, samples }) => (samples[0]?.decodeTime ?? Infinity) / track.timescale);
  const frames = chunks.flatMap(({ track, samples }) =>
    (track.isVideo ? samples : []).map((sample) => {
      return { key: sample.key, at: shownAtSeconds(track, sample), lasts: sample.duration / track.timescale };
    }),
  );
  const video = frames[0] && {
    key: frames[0].key,
    fromSeconds: Math.min(...frames.map(({ at }) => at)),
    toSeconds: Math.max(...frames.map(({ at, lasts }) => at + lasts)),
  };
  return { video, decodeSeconds: Math.min(...starts) };
}

function trackOf(id: number, tracks: readonly Track[]): Track {
  const track = tracks.find((each) => each.id === id);
  if (!track) throw new RangeError(`The MP4 has no track ${id}`);
  return track;
}

/** A copy of a fragment whose times are earlier by this much, for a file that begins in the middle of a stream. */
export function shiftedBack(fragment: Buffer, tracks: readonly Track[], seconds: number): Buffer {
  const copy = Buffer.from(fragment);
  for (const traf of bodiesOf(bodyAt(copy, 'moof'), 'traf')) {
    const { timescale } = trackOf(new Fields(bodyAt(traf, 'tfhd')).word(), tracks);
    const tfdt = bodyAt(traf, 'tfdt');
    const ticks = Math.max(0, new Fields(tfdt).time() - Math.round(seconds * timescale));
    // It is the last field, of 32 or 64 bits.
    const bytes = Math.min(6, tfdt.length - 4);
    tfdt.writeUIntBE(ticks, tfdt.length - bytes, bytes);
  }
  return copy;
}
