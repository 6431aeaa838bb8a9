// Turns a fragmented MP4 into an ordinary one where it lies, so that the video is written only once.
//
//   growing    ftyp  free  moov moof mdat moof mdat …
//   finished   ftyp  moov  mdat(the old moov and the fragments)
//   or         ftyp  mdat(all of those)  moov               if the index outgrew the free box
//
// The last step replaces the eight bytes that begin the second box. So the file plays whenever the power fails.
import type { FileHandle } from 'node:fs/promises';
import { BOX_HEADER_BYTES, box, boxesIn, boxHeader } from './boxes.ts';
import { type Chunk, chunksIn, shownAtSeconds, type Track, tracksIn } from './fragments.ts';
import { indexFor } from './sample-tables.ts';

/** Holds the index of some three minutes. */
const RESERVED_BYTES = 32_768;
const MAX_HEADER_BYTES = 1e6;
/** Offsets and sizes have 32 bits. */
export const MAX_FILE_BYTES = 2 ** 32 - 2 ** 24;

interface Place {
  readonly type: string;
  readonly start: number;
  readonly end: number;
}

interface PlacedChunk extends Chunk {
  /** Where its fragment ends in the file. */
  readonly end: number;
}

/** The start of a file that `finishMp4` can give its index at the front. */
export function withRoomForIndex(header: Buffer): Buffer {
  const room = box('free', Buffer.alloc(RESERVED_BYTES - BOX_HEADER_BYTES));
  return Buffer.concat(boxesIn(header).flatMap(({ type, bytes }) => (type === 'ftyp' ? [bytes, room] : [bytes])));
}

/** Cuts the video to this many seconds, and drops a last fragment that is not whole. Leaves any other file as it is. */
export async function finishMp4(file: FileHandle, seconds = Infinity): Promise<void> {
  const places = await placesIn(file);
  const [second, header] = [places[1], places.find(({ type }) => type === 'moov')];
  if (!second || !header || !places.some(({ type }) => type === 'moof')) return;
  const moov = await bodyOf(file, header);
  const all = await chunksOf(file, places, tracksIn(moov));
  const first = all.find(({ track }) => track.isVideo);
  if (!first?.samples[0]) return;
  const startSeconds = shownAtSeconds(first.track, first.samples[0]);
  const chunks = upTo(all, startSeconds + seconds);
  const end = chunks.at(-1)?.end ?? 0;
  if (end === 0 || end > MAX_FILE_BYTES) return;
  const index = indexFor(moov, chunks, startSeconds);

  await file.truncate(end);
  const fits = second.type === 'free' && second.start + index.length + BOX_HEADER_BYTES <= second.end;
  const front = Buffer.concat(
    fits ? [index, boxHeader('mdat', end - second.start - index.length)] : [boxHeader('mdat', end - second.start)],
  );
  if (fits) await writeAt(file, front.subarray(BOX_HEADER_BYTES), second.start + BOX_HEADER_BYTES);
  else await writeAt(file, index, end).catch((error) => file.truncate(end).then(() => Promise.reject(error)));
  await writeAt(file, front.subarray(0, BOX_HEADER_BYTES), second.start);
}

async function writeAt(file: FileHandle, bytes: Buffer, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    done += (await file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
  await file.datasync();
}

/** The whole boxes at the top of the file. */
async function placesIn(file: FileHandle): Promise<Place[]> {
  const { size } = await file.stat();
  const places: Place[] = [];
  const header = Buffer.alloc(BOX_HEADER_BYTES);
  for (let start = 0; start + BOX_HEADER_BYTES <= size; ) {
    await file.read(header, 0, BOX_HEADER_BYTES, start);
    const end = start + header.readUInt32BE(0);
    if (end < start + BOX_HEADER_BYTES || end > size) break;
    places.push({ type: header.toString('latin1', 4), start, end });
    start = end;
  }
  return places;
}

async function bodyOf(file: FileHandle, { start, end }: Place): Promise<Buffer> {
  const body = Buffer.alloc(Math.min(MAX_HEADER_BYTES, end - start - BOX_HEADER_BYTES));
  await file.read(body, 0, body.length, start + BOX_HEADER_BYTES);
  return body;
}

async function chunksOf(file: FileHandle, places: readonly Place[], tracks: readonly Track[]): Promise<PlacedChunk[]> {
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

/** Each track up to the last sample that is shown by this time. Those before it may be needed to decode it. */
function upTo(chunks: readonly PlacedChunk[], seconds: number): PlacedChunk[] {
  const reached = new Set<Track>();
  const kept = chunks.toReversed().flatMap((chunk) => {
    if (reached.has(chunk.track)) return chunk;
    const last = chunk.samples.findLastIndex((sample) => shownAtSeconds(chunk.track, sample) <= seconds);
    if (last < 0) return [];
    reached.add(chunk.track);
    return { ...chunk, samples: chunk.samples.slice(0, last + 1) };
  });
  return kept.reverse();
}
