// Reads where each frame of an MP4 lies and when it is shown, from a finished file or from one that grows.
import type { FileHandle } from 'node:fs/promises';
import { bodiesOf, bodyAt, Fields } from './boxes.ts';
import { bodyOf, chunksOf, placesIn } from './file.ts';
import { type SoundFormat, soundFormatOf, type VideoFormat, videoFormatOf } from './formats.ts';
import { type Chunk, type Sample, shownAtSeconds, type Track, tracksIn } from './fragments.ts';
import { startMsIn } from './times.ts';

/** A frame, or a packet of sound. */
export interface PlacedSample {
  readonly offset: number;
  readonly size: number;
  readonly key: boolean;
  /** When it is shown, after the video's first frame. */
  readonly ms: number;
  readonly durationMs: number;
}

export interface Movie {
  /** The wall clock's time at its first frame, if it states that. */
  readonly startMs: number | undefined;
  readonly format: VideoFormat;
  /** In the order in which they are decoded. There is at least one. */
  readonly frames: readonly PlacedSample[];
  readonly soundFormat: SoundFormat | undefined;
  readonly sound: readonly PlacedSample[];
}

/** Undefined for a file that is damaged, or has no video yet. */
export async function readMovie(file: FileHandle): Promise<Movie | undefined> {
  try {
    const places = await placesIn(file);
    const header = places.find(({ type }) => type === 'moov');
    if (!header) return undefined;
    const [moov, { size }] = [await bodyOf(file, header), await file.stat()];
    const [tracks, traks] = [tracksIn(moov), bodiesOf(moov, 'trak')];
    const chunks =
      bodyAt(moov, 'mvex').length > 0
        ? await chunksOf(file, places, tracks)
        : tracks.flatMap((track, i) => indexedChunks(track, bodyAt(traks[i] as Buffer, 'mdia', 'minf', 'stbl')));
    const [videoTrak, soundTrak] = [true, false].map((is) => traks[tracks.findIndex(({ isVideo }) => isVideo === is)]);
    const first = chunks.find(({ track }) => track.isVideo);
    const format = videoTrak && videoFormatOf(videoTrak);
    if (!first?.samples[0] || !format) return undefined;
    const zeroSeconds = shownAtSeconds(first.track, first.samples[0]);
    const samplesOf = (isVideo: boolean): PlacedSample[] =>
      chunks
        .flatMap((chunk) => (chunk.track.isVideo === isVideo ? placed(chunk, zeroSeconds) : []))
        .filter((sample) => sample.offset + sample.size <= size);
    const [frames, sound] = [samplesOf(true), samplesOf(false)];
    if (!frames.some(({ key }) => key)) return undefined;
    return { startMs: startMsIn(moov), format, frames, soundFormat: soundTrak && soundFormatOf(soundTrak), sound };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
}

function placed({ track, offset, samples }: Chunk, zeroSeconds: number): PlacedSample[] {
  let end = offset;
  return samples.map((sample) => {
    const { size, key, duration } = sample;
    end += size;
    const ms = 1000 * (shownAtSeconds(track, sample) - zeroSeconds);
    return { offset: end - size, size, key, ms, durationMs: (1000 * duration) / track.timescale };
  });
}

/** From the tables of a finished file. Offsets count from its start. */
function indexedChunks(track: Track, stbl: Buffer): Chunk[] {
  const rows = (type: string, columns: number): number[][] => {
    const body = bodyAt(stbl, type);
    if (body.length === 0) return [];
    const fields = new Fields(body);
    return Array.from({ length: Math.min(fields.word(), body.length) }, () =>
      Array.from({ length: columns }, () => fields.word()),
    );
  };
  const [durations, offsets] = [eachOf(rows('stts', 2)), eachOf(rows('ctts', 2))];
  const keys = new Set(rows('stss', 1).flat());
  const lengths = new Map(rows('stsc', 3).map(([firstChunk, length]) => [firstChunk, length]));
  const sizes = new Fields(bodyAt(stbl, 'stsz'));
  const [commonSize, count] = [sizes.word(), sizes.word()];
  let [number, decodeTime, length] = [0, 0, 0];
  const nextSample = (): Sample => {
    const [duration, compositionOffset] = [durations.next().value ?? 0, offsets.next().value ?? 0];
    const key = keys.has(++number) || keys.size === 0;
    decodeTime += duration;
    return { decodeTime: decodeTime - duration, duration, compositionOffset, size: commonSize || sizes.word(), key };
  };
  return rows('stco', 1).map(([offset = 0], i) => {
    length = lengths.get(i + 1) ?? length;
    return {
      track,
      offset: offset >>> 0,
      samples: Array.from({ length: Math.min(length, count - number) }, nextSample),
    };
  });
}

function* eachOf(runs: readonly number[][]): Generator<number, undefined> {
  for (const [count = 0, value = 0] of runs) for (let i = 0; i < count; i++) yield value;
}
