// Reads the frames and the sound of a plan's pieces from the disk, as they were coded.
import type { FileHandle } from 'node:fs/promises';
import { isSameFormat, type SoundFormat, type VideoFormat } from '../../image/mp4/formats.ts';
import { type PlacedSample, readMovie } from '../../image/mp4/samples.ts';
import { type Camera, jpegFormat } from './from-events.ts';
import { type PlacedPiece, ROUNDING_MS } from './piece.ts';

interface Timed {
  /** When it is shown in the export. */
  readonly atMs: number;
  readonly data: Uint8Array;
}
export type FramePacket = Timed & { readonly kind: 'frame'; readonly format: VideoFormat; readonly key: boolean };
export type SoundPacket = Timed & { readonly kind: 'sound'; readonly format: SoundFormat };
export type Packet = FramePacket | SoundPacket;

const READ_AHEAD_BYTES = 2 ** 19;

type Reader = Pick<Camera, 'store' | 'warn'>;

export async function* packetsOf({ store, warn }: Reader, pieces: readonly PlacedPiece[]): AsyncGenerator<Packet> {
  for (const [i, piece] of pieces.entries()) {
    const file = await store.open(piece.path);
    let isEmpty = true;
    try {
      const read = piece.source === 'pictures' ? picture : video;
      for await (const packet of file ? read(file, piece, pieces[i - 1]) : []) {
        isEmpty = false;
        yield packet;
      }
    } finally {
      await file?.close();
    }
    if (isEmpty) warn(`${piece.path} is left out, since it ${file ? 'is damaged' : 'has been deleted meanwhile'}`);
  }
}

async function* picture(file: FileHandle, { atMs }: PlacedPiece): AsyncGenerator<Packet> {
  const data = await file.readFile();
  const format = jpegFormat(data);
  if (format) yield { kind: 'frame', format, atMs, data, key: true };
}

async function* video(file: FileHandle, piece: PlacedPiece, previous?: PlacedPiece): AsyncGenerator<Packet> {
  const movie = await readMovie(file);
  if (!movie) return;
  const { format, soundFormat } = piece;
  const [fromMs, lastMs, toMs] = [piece.fromMs, piece.lastMs, piece.toMs].map((ms) => ms - piece.startMs) as [
    number,
    number,
    number,
  ];
  const first = movie.frames.findIndex(({ key, ms }) => key && ms >= fromMs - ROUNDING_MS / 4);
  // Some cameras send frames after a keyframe that are shown before it. They need the frames before that keyframe.
  const follows = previous && isSameFormat(previous.format, format) && Math.abs(previous.toMs - piece.fromMs) < 1000;
  const bytesAt = readingAhead(file);
  const read = async ({ offset, size, ms }: PlacedSample): Promise<Timed> => ({
    data: await bytesAt(offset, size),
    atMs: piece.atMs + ms - fromMs,
  });
  const sound = movie.sound.filter(({ ms, durationMs }) => ms + durationMs > fromMs && ms < toMs).reverse();
  async function* soundUpTo(ms: number): AsyncGenerator<Packet> {
    while (soundFormat && (sound.at(-1)?.ms ?? Infinity) < ms) {
      yield { kind: 'sound', format: soundFormat, ...(await read(sound.pop() as PlacedSample)) };
    }
  }
  for (const frame of first < 0 ? [] : movie.frames.slice(first)) {
    if (frame.ms > lastMs + ROUNDING_MS / 40) break;
    if (!follows && frame.ms < fromMs - ROUNDING_MS / 4) continue;
    yield { kind: 'frame', format, key: frame.key, ...(await read(frame)) };
    yield* soundUpTo(frame.ms);
  }
  yield* soundUpTo(toMs);
}

/** Reads in large blocks, and remembers the last two, since sound lies a little apart from its frames. */
function readingAhead(file: FileHandle): (offset: number, size: number) => Promise<Buffer> {
  let blocks: { start: number; bytes: Buffer }[] = [];
  return async (offset, size) => {
    let block = blocks.find(({ start, bytes }) => start <= offset && offset + size <= start + bytes.length);
    if (!block) {
      const buffer = Buffer.allocUnsafe(Math.max(size, READ_AHEAD_BYTES));
      const { bytesRead } = await file.read(buffer, 0, buffer.length, offset);
      block = { start: offset, bytes: buffer.subarray(0, bytesRead) };
      blocks = [block, ...blocks.slice(0, 1)];
    }
    return block.bytes.subarray(offset - block.start, offset - block.start + size);
  };
}
