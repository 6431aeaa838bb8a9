// Cuts one of our own videos at its keyframes, without encoding it again. A finished file still holds its first header
// and its fragments (see finish.ts), and every keyframe begins a fragment.
import { type FileHandle, open } from 'node:fs/promises';
import { bodyAt } from './boxes.ts';
import { bodyOf, chunksOf, type Place, placesIn } from './file.ts';
import { fileHeader, finishMp4, RESERVED_BYTES } from './finish.ts';
import { shiftedBack, shownAtSeconds, type Track, tracksIn } from './fragments.ts';

/** A keyframe and the frames that depend on it. Its times count from the video's first frame. */
export interface Shot {
  readonly fromSeconds: number;
  toSeconds: number;
  /** Its earliest time on the file's own clock. */
  readonly decodeSeconds: number;
  /** Where its fragments lie. */
  readonly fragments: { start: number; end: number }[];
}

export interface CuttableVideo {
  readonly header: Buffer;
  readonly tracks: readonly Track[];
  readonly shots: readonly Shot[];
}

/** Undefined for a file that is damaged, or that was written in another way. */
export async function cuttable(file: FileHandle): Promise<CuttableVideo | undefined> {
  try {
    const [kind] = await placesIn(file);
    if (kind?.type !== 'ftyp') return undefined;
    const places = await placesIn(file, kind.end + RESERVED_BYTES);
    if (places[0]?.type !== 'moov') return undefined;
    const header = Buffer.concat([await bytesOf(file, kind), await bytesOf(file, places[0])]);
    const tracks = tracksIn(await bodyOf(file, places[0]));
    const shots = await shotsIn(file, places, tracks);
    return shots.length > 0 && bodyAt(header, 'moov', 'mvex').length > 0 ? { header, tracks, shots } : undefined;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
}

async function shotsIn(file: FileHandle, places: readonly Place[], tracks: readonly Track[]): Promise<Shot[]> {
  const shots: Shot[] = [];
  let zeroSeconds: number | undefined;
  for (const [i, { start }] of places.entries()) {
    const chunks = await chunksOf(file, places.slice(i, i + 2), tracks);
    const frames = chunks.flatMap(({ track, samples }) =>
      (track.isVideo ? samples : []).map((sample) => {
        return { key: sample.key, at: shownAtSeconds(track, sample), lasts: sample.duration / track.timescale };
      }),
    );
    if (frames[0]?.key) {
      zeroSeconds ??= frames[0].at;
      const starts = chunks.map(({ track, samples }) => (samples[0]?.decodeTime ?? Infinity) / track.timescale);
      const fromSeconds = frames[0].at - zeroSeconds;
      shots.push({ fromSeconds, toSeconds: fromSeconds, decodeSeconds: Math.min(...starts), fragments: [] });
    }
    const shot = shots.at(-1);
    if (!shot || !chunks[0]) continue;
    shot.fragments.push({ start, end: chunks[0].end });
    shot.toSeconds = Math.max(shot.toSeconds, ...frames.map(({ at, lasts }) => at + lasts - (zeroSeconds ?? 0)));
  }
  return shots;
}

/** Writes a finished video of `piece`, whose shots follow each other. Its first frame was taken at `startMs`. */
export async function writePiece(source: FileHandle, piece: CuttableVideo, startMs: number, to: string): Promise<void> {
  const { header, tracks, shots } = piece;
  const file = await open(to, 'wx+', 0o640);
  try {
    await file.appendFile(fileHeader(header, startMs));
    for (const fragment of shots.flatMap(({ fragments }) => fragments)) {
      await file.appendFile(shiftedBack(await bytesOf(source, fragment), tracks, shots[0]?.decodeSeconds ?? 0));
    }
    await finishMp4(file);
  } finally {
    await file.close();
  }
}

async function bytesOf(file: FileHandle, { start, end }: { start: number; end: number }): Promise<Buffer> {
  return (await file.read(Buffer.alloc(end - start), 0, end - start, start)).buffer;
}
