// Turns a fragmented MP4 into an ordinary one where it lies, so that the video is written only once.
//
//   growing    ftyp  free  moov moof mdat moof mdat …
//   finished   ftyp  moov  mdat(the old moov and the fragments)
//   or         ftyp  mdat(all of those)  moov               if the index outgrew the free box
//
// The last step replaces the eight bytes that begin the second box. So the file plays whenever the power fails.
import type { FileHandle } from 'node:fs/promises';
import { BOX_HEADER_BYTES, box, boxesIn, boxHeader } from './boxes.ts';
import { bodyOf, chunksOf, type PlacedChunk, placesIn } from './file.ts';
import { shownAtSeconds, type Track, tracksIn } from './fragments.ts';
import { indexFor } from './sample-tables.ts';
import { withStartMs } from './times.ts';

/** Holds the index of some three minutes. */
export const RESERVED_BYTES = 32_768;
/** Offsets and sizes have 32 bits. */
export const MAX_FILE_BYTES = 2 ** 32 - 2 ** 24;

/** The start of a file that states the time of its first frame, and that `finishMp4` can give its index at the front. */
export function fileHeader(header: Buffer, startMs: number): Buffer {
  const room = box('free', Buffer.alloc(RESERVED_BYTES - BOX_HEADER_BYTES));
  const boxes = boxesIn(header).flatMap(({ type, bytes, body }) => {
    if (type === 'ftyp') return [bytes, room];
    return type === 'moov' ? withStartMs(body, startMs) : bytes;
  });
  return Buffer.concat(boxes);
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
