// Cuts a clip that is still growing into pieces, each of which plays by itself. Nothing is encoded again.
import type { FileHandle } from 'node:fs/promises';
import { bodyAt, box } from '../../image/mp4/boxes.ts';
import { bodyOf, chunksOf, placesIn } from '../../image/mp4/file.ts';
import { chunkTimes, shiftedBack, type Track, tracksIn } from '../../image/mp4/fragments.ts';
import { startMsIn, withStartMs } from '../../image/mp4/times.ts';
import { piecePath } from '../../store/reader.ts';

/**
 * A piece is due once this much is new. It is more than the time between our own encoder's keyframes, so that the next
 * keyframe has come by then, and the piece can end before it.
 */
const MIN_SECONDS = 2.2;
const MAX_SECONDS = 6;
/** What is left is sent once the clip has not grown for this long. */
const STALLED_MS = 1800;

export interface Piece {
  readonly path: string;
  readonly bytes: Buffer;
}

interface Header {
  readonly ftyp: Buffer;
  readonly moov: Buffer;
  readonly tracks: readonly Track[];
}

/** Its place in the file, and its times on the MP4's own clock. */
interface Fragment {
  readonly start: number;
  readonly end: number;
  readonly key: boolean;
  readonly fromSeconds: number;
  readonly toSeconds: number;
  readonly decodeSeconds: number;
}

export class PieceCutter {
  /** When the clip was last seen to grow, on the caller's clock. */
  grewMs: number;
  readonly #file: FileHandle;
  readonly #path: string;
  #header: Header | undefined;
  #offset = 0;
  #zeroSeconds: number | undefined;
  /** From the keyframe at which the last piece began. The first `#sent` of them have been in a piece already. */
  #fragments: Fragment[] = [];
  #sent = 0;

  constructor(file: FileHandle, path: string, nowMs: number) {
    this.#file = file;
    this.#path = path;
    this.grewMs = nowMs;
  }

  /** How much video is waiting, as of the last call of `next`. */
  get waitingSeconds(): number {
    return (this.#fragments.at(-1)?.toSeconds ?? 0) - (this.#fragments[this.#sent]?.fromSeconds ?? Infinity);
  }

  /** Undefined while no piece is due, and for a clip that was finished before its header was read. */
  async next(nowMs: number, isFinished = false): Promise<Piece | undefined> {
    await this.#readNew(nowMs);
    const isDue =
      isFinished || nowMs - this.grewMs >= STALLED_MS ? this.waitingSeconds > 0 : this.waitingSeconds >= MIN_SECONDS;
    if (!this.#header || !isDue) return undefined;
    // It begins at the keyframe that its first new frame needs.
    const start = this.#fragments.findLastIndex(({ key }, i) => key && i <= this.#sent);
    this.#sent -= this.#fragments.splice(0, start).length;
    const end = this.#pieceEnd();
    const piece = await this.#pieceOf(this.#header, this.#fragments.slice(0, end));
    this.#sent = end;
    return piece;
  }

  close(): Promise<void> {
    return this.#file.close();
  }

  /** A piece ends before a keyframe if it can, so that the next repeats nothing. */
  #pieceEnd(): number {
    const limit = (this.#fragments[this.#sent]?.fromSeconds ?? 0) + MAX_SECONDS;
    const keys = this.#fragments.flatMap(({ key }, i) => (key && i > this.#sent ? i : []));
    const isNear = (i: number): boolean => (this.#fragments[i]?.fromSeconds ?? 0) <= limit;
    return keys.findLast(isNear) ?? keys[0] ?? this.#fragments.length;
  }

  async #pieceOf({ ftyp, moov, tracks }: Header, fragments: readonly Fragment[]): Promise<Piece | undefined> {
    const [first, last] = [fragments[0], fragments.at(-1)];
    if (!first || !last) return undefined;
    const media: Buffer[] = [];
    for (const { start, end } of fragments) {
      const { buffer, bytesRead } = await this.#file.read(Buffer.alloc(end - start), 0, end - start, start);
      // Finishing a clip cuts off what lies beyond its event.
      if (bytesRead < buffer.length) return undefined;
      media.push(shiftedBack(buffer, tracks, first.decodeSeconds));
    }
    const offsetMs = (seconds: number): number => Math.max(0, 1000 * (seconds - (this.#zeroSeconds ?? 0)));
    const [fromMs, toMs] = [offsetMs(first.fromSeconds), offsetMs(last.toSeconds)];
    const header = withStartMs(moov, (startMsIn(moov) ?? 0) + fromMs);
    return { path: piecePath(this.#path, fromMs, toMs), bytes: Buffer.concat([ftyp, header, ...media]) };
  }

  async #readNew(nowMs: number): Promise<void> {
    this.#header ??= await this.#readHeader();
    if (!this.#header) return;
    for (const [end, chunks] of groupedByEnd(
      await chunksOf(this.#file, await placesIn(this.#file, this.#offset), this.#header.tracks),
    )) {
      const { video, decodeSeconds } = chunkTimes(chunks);
      // A fragment of sound alone goes with the frames before it.
      const { toSeconds = 0 } = this.#fragments.at(-1) ?? {};
      const times = video ?? { key: false, fromSeconds: toSeconds, toSeconds };
      this.#zeroSeconds ??= video?.fromSeconds;
      this.#fragments.push({ start: this.#offset, end, decodeSeconds, ...times });
      [this.#offset, this.grewMs] = [end, nowMs];
    }
  }

  async #readHeader(): Promise<Header | undefined> {
    const places = await placesIn(this.#file);
    const place = places.find(({ type }) => type === 'moov');
    if (!places[0] || !place) return undefined;
    const moov = await bodyOf(this.#file, place);
    if (bodyAt(moov, 'mvex').length === 0) return undefined;
    this.#offset = place.end;
    return { ftyp: box('ftyp', await bodyOf(this.#file, places[0])), moov, tracks: tracksIn(moov) };
  }
}

function groupedByEnd<T extends { end: number }>(chunks: readonly T[]): Map<number, T[]> {
  const groups = new Map<number, T[]>();
  for (const chunk of chunks) groups.set(chunk.end, [...(groups.get(chunk.end) ?? []), chunk]);
  return groups;
}
