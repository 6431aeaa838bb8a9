// A clip or a file of the recording, as far as planning must know it.
import { type Movie, readMovie } from '../../image/mp4/samples.ts';
import type { StoreReader, TimeRange } from '../../store/reader.ts';
import { endedAt, type Piece, ROUNDING_MS } from './piece.ts';

/** No camera sends its keyframes further apart, so a file that takes over after a fault goes back no further. */
export const MAX_OVERLAP_MS = 12_000;

/** The whole file as a piece. */
export interface Video {
  readonly whole: Piece;
  readonly keys: readonly { readonly ms: number; readonly size: number }[];
  /** The times of the frames of its last seconds. */
  readonly tailMs: readonly number[];
}

/** Undefined if it is gone or damaged. */
export async function movieAt(store: StoreReader, path: string): Promise<Movie | undefined> {
  const file = await store.open(path);
  return file && readMovie(file).finally(() => file.close());
}

const lengthMs = ({ frames }: Movie): number =>
  frames.reduce((end, { ms, durationMs }) => Math.max(end, ms + Math.max(1, durationMs)), 0);

export function videoOf(movie: Movie, file: Pick<Piece, 'source' | 'path' | 'startMs' | 'isEstimated'>): Video {
  const { frames, format, soundFormat } = movie;
  const { startMs } = file;
  const times = frames.map(({ ms }) => startMs + ms);
  const lastMs = times.reduce((a, b) => Math.max(a, b));
  const keys = frames.flatMap(({ key, ms, size }) => (key ? { ms: startMs + ms, size } : []));
  const [fromMs, toMs] = [keys[0]?.ms ?? startMs, startMs + lengthMs(movie)];
  const whole = { ...file, format, soundFormat, fromMs, lastMs, toMs };
  return { whole, keys, tailMs: times.filter((ms) => ms > lastMs - MAX_OVERLAP_MS) };
}

/** What it has of a range, from the keyframe before that. */
export function pieceOf({ whole, keys }: Video, { fromMs, toMs }: TimeRange): Piece | undefined {
  if (whole.lastMs < fromMs - ROUNDING_MS || whole.fromMs >= toMs - ROUNDING_MS) return undefined;
  const key = keys.findLast(({ ms }) => ms <= fromMs + ROUNDING_MS);
  return endedAt({ ...whole, fromMs: key?.ms ?? whole.fromMs }, toMs);
}
