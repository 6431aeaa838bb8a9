// Reads the boxes of an MP4 file, without its media.
import type { FileHandle } from 'node:fs/promises';
import { BOX_HEADER_BYTES, bodyAt } from './boxes.ts';
import { type Chunk, chunksIn, shownAtSeconds, type Track, tracksIn } from './fragments.ts';
import { durationSecondsIn, startMsIn } from './times.ts';

const MAX_HEADER_BYTES = 4e6;

export interface Place {
  readonly type: string;
  readonly start: number;
  readonly end: number;
}

export interface PlacedChunk extends Chunk {
  /** Where its fragment ends in the file. */
  readonly end: number;
}

/** The whole boxes at the top of the file, or those that follow each other from an offset. */
export async function placesIn(file: FileHandle, from = 0): Promise<Place[]> {
  const { size } = await file.stat();
  const places: Place[] = [];
  const header = Buffer.alloc(BOX_HEADER_BYTES);
  for (let start = from; start + BOX_HEADER_BYTES <= size; ) {
    await file.read(header, 0, BOX_HEADER_BYTES, start);
    const end = start + header.readUInt32BE(0);
    if (end < start + BOX_HEADER_BYTES || end > size) break;
    places.push({ type: header.toString('latin1', 4), start, end });
    start = end;
  }
  return places;
}

export async function bodyOf(file: FileHandle, { start, end }: Place): Promise<Buffer> {
  const body = Buffer.alloc(Math.min(MAX_HEADER_BYTES, end - start - BOX_HEADER_BYTES));
  await file.read(body, 0, body.length, start + BOX_HEADER_BYTES);
  return body;
}

export async function chunksOf(
  file: FileHandle,
  places: readonly Place[],
  tracks: readonly Track[],
): Promise<PlacedChunk[]> {
  const chunks: PlacedChunk[] = [];
  for (const [i, place] of places.entries()) {
    const media = places[i + 1];
    if (place.type !== 'moof' || media?.type !== 'mdat') continue;
    for (const chunk of chunksIn(await bodyOf(file, place), tracks)) {
      if (chunk.samples.length > 0) chunks.push({ ...chunk, offset: place.start + chunk.offset, end: media.end });
    }
  }
  return chunks;
}

export interface VideoTimes {
  /** The wall clock's time at its first frame. Videos of older releases do not state it. */
  readonly startMs: number | undefined;
  readonly seconds: number;
}

/** Of a finished file or a growing one. Undefined for one that is damaged, or has no video yet. */
export async function timesOf(file: FileHandle): Promise<VideoTimes | undefined> {
  try {
    const places = await placesIn(file);
    const header = places.find(({ type }) => type === 'moov');
    if (!header) return undefined;
    const moov = await bodyOf(file, header);
    const startMs = startMsIn(moov);
    if (bodyAt(moov, 'mvex').length === 0) return { startMs, seconds: durationSecondsIn(moov) };
    const video = (await chunksOf(file, places, tracksIn(moov))).filter(({ track }) => track.isVideo);
    const [first, last] = [video[0], video.at(-1)];
    if (!first?.samples[0] || !last) return undefined;
    const ends = last.samples.map(
      (sample) => shownAtSeconds(last.track, sample) + sample.duration / last.track.timescale,
    );
    return { startMs, seconds: Math.max(...ends) - shownAtSeconds(first.track, first.samples[0]) };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
}
