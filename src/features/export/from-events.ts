// The pieces that the clips and pictures of events have of a hole in the recording.
import { DamagedFrame } from '../../base/fault.ts';
import { findSegments } from '../../image/jpeg/segments.ts';
import type { VideoFormat } from '../../image/mp4/formats.ts';
import { clipMargins } from '../../settings/clip-margins.ts';
import type { Settings } from '../../settings/schema.ts';
import { type Event, namedTime, type StoreReader, type TimeRange } from '../../store/reader.ts';
import { type Piece, ROUNDING_MS } from './piece.ts';
import { MAX_OVERLAP_MS, movieAt, pieceOf, type Video, videoOf } from './video.ts';

/** A later part is named for a whole second, so it follows the part before if its name is this close to that one's end. */
const NAME_ERROR_MS = 2000;
/** How long a picture is shown that no other follows at once. */
const PICTURE_MS = 1000;

export interface Camera {
  readonly store: StoreReader;
  readonly settings: Settings;
  /** Is told of each file that cannot be used. */
  warn(problem: string): void;
}

/** The parts of an event's clip. */
export async function clipsOf({ store, settings, warn }: Camera, event: Event): Promise<Video[]> {
  const paths = event.parts ?? (event.clip ? [event.clip] : []);
  const videos: Video[] = [];
  for (const path of paths) {
    const movie = await movieAt(store, path);
    if (!movie) {
      warn(`${path} is left out, since it is damaged or has no video yet`);
      continue;
    }
    const [namedMs, previousMs = -Infinity] = [namedTime(path), videos.at(-1)?.whole.toMs];
    const laterPartMs = Math.abs(previousMs - namedMs) < NAME_ERROR_MS ? previousMs : namedMs;
    const isFirst = path.includes(event.id);
    const isWhole = paths.length === 1 && !path.includes('unfinished');
    const startMs =
      movie.startMs ??
      (isFirst ? firstPartMs(event, settings, isWhole ? movie.frames.at(-1)?.ms : undefined) : laterPartMs);
    videos.push(videoOf(movie, { source: 'clips', path, startMs, isEstimated: movie.startMs === undefined }));
  }
  return videos;
}

/**
 * When a clip of an older release began. Its start depends on the camera's keyframes, but its end lies a set time
 * after the last motion. So it is counted back from its end, where that gives a likely answer.
 */
function firstPartMs(
  { kind, start, end, interrupted }: Event,
  settings: Settings,
  wholeMs: number | undefined,
): number {
  const { beforeSeconds, afterSeconds } = clipMargins(settings);
  const usualMs = Date.parse(start) - 1000 * beforeSeconds;
  if (wholeMs === undefined || end === null || interrupted) return usualMs;
  // The pictures of `after` are part of the event.
  const lastMotionMs = kind === 'motion' ? Date.parse(end) - 1000 * settings.after : Date.parse(start);
  const countedMs = lastMotionMs + 1000 * afterSeconds - wholeMs;
  return countedMs > usualMs - MAX_OVERLAP_MS && countedMs <= Date.parse(start) ? countedMs : usualMs;
}

/** Each goes on where the one before ends, and so may begin with frames that are there already. */
export function fromClips(clips: readonly Video[], hole: TimeRange): Piece[] {
  const pieces: Piece[] = [];
  for (const clip of clips) {
    const fromMs = pieces.at(-1)?.toMs ?? hole.fromMs;
    const piece = hole.toMs - fromMs > ROUNDING_MS && pieceOf(clip, { fromMs, toMs: hole.toMs });
    if (piece) pieces.push(piece);
  }
  return pieces;
}

/** Undefined for a picture that is damaged or cut short. */
export function jpegFormat(jpeg: Buffer): VideoFormat | undefined {
  try {
    const { width, height, ended } = findSegments(jpeg);
    if (!ended) return undefined;
    return { format: 'MJPEG', width, height, shown: { width, height }, config: Buffer.alloc(0) };
  } catch (error) {
    if (!(error instanceof DamagedFrame)) throw error;
  }
}

/** An event's pictures that are on the disk, of those whose time is wanted. Each lasts until the next. */
export async function fromPictures(camera: Camera, event: Event, isWanted: (ms: number) => boolean): Promise<Piece[]> {
  const { store, settings, warn } = camera;
  // The log lists an event's pictures only once it is over.
  const { frames } = (event.end === null && (await store.event(event.id, event.kind))) || event;
  const pieces: Piece[] = [];
  let format: VideoFormat | undefined;
  for (const [i, path] of frames.entries()) {
    const fromMs = namedTime(path);
    if (!isWanted(fromMs) || !(await store.has(path))) continue;
    format ??= jpegFormat((await store.read(path)) ?? Buffer.alloc(0));
    const stepMs = namedTime(frames[i + 1] ?? '') - fromMs;
    const toMs = fromMs + (stepMs > 0 && stepMs <= 1000 * settings.interval + 2 * PICTURE_MS ? stepMs : PICTURE_MS);
    if (format) pieces.push({ source: 'pictures', path, startMs: fromMs, fromMs, lastMs: fromMs, toMs, format });
    else warn(`${path} is left out, since it is damaged`);
  }
  return pieces;
}
