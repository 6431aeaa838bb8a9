// The real time of each moment of an export, and the two ways to show it.
import { localTime } from '../../base/time.ts';
import type { Stamp } from '../../image/stamp.ts';
import type { Picture } from './decode.ts';
import type { PlacedPiece } from './piece.ts';
import type { Plan } from './plan.ts';

/** Times come back from ffmpeg rounded, by less than this. */
const SLACK_MS = 0.05;

/** The piece that is shown at a time of the export, and the real time then. */
export function momentAt({ pieces }: Plan, atMs: number): { piece: PlacedPiece; wallMs: number } {
  let [low, high] = [0, pieces.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((pieces[middle] as PlacedPiece).atMs <= atMs + SLACK_MS) low = middle;
    else high = middle - 1;
  }
  const piece = pieces[low] as PlacedPiece;
  return { piece, wallMs: Math.round(piece.fromMs + atMs - piece.atMs) };
}

/** 2026-12-21 14:03:27. */
export const plainTime = (wallMs: number): string => localTime(Math.round(wallMs)).slice(0, 19).replace('T', ' ');

interface Subtitle {
  readonly atMs: number;
  readonly lastsMs: number;
  readonly text: string;
}

/** One for each second. A picture has its own time for as long as it is shown. */
export function* subtitles({ pieces, lengthMs }: Plan): Generator<Subtitle, undefined> {
  for (const [i, { source, atMs, fromMs, isEstimated }] of pieces.entries()) {
    const endMs = Math.round(pieces[i + 1]?.atMs ?? lengthMs);
    for (let [at, wallMs] = [Math.round(atMs), Math.round(fromMs)]; at < endMs; ) {
      const until = source === 'pictures' ? endMs : Math.min(endMs, at + 1000 - (wallMs % 1000));
      const text = `${isEstimated ? 'about ' : ''}${plainTime(wallMs)} ${localTime(wallMs).slice(-6)}`;
      yield { atMs: at, lastsMs: until - at, text };
      [at, wallMs] = [until, wallMs + until - at];
    }
  }
}

/** In the upper left corner, since the camera's own stamp may be in the lower. */
export function drawTime(picture: Picture, stamp: Stamp, wallMs: number): void {
  const { width, height, data } = picture;
  const label = stamp.label(wallMs, picture);
  const [columns, rows] = [Math.min(width, label.width), Math.min(height, label.height)];
  for (let y = 0; y < rows; y++) {
    for (let x = 0; x < columns; x++) data[y * width + x] = label.data[y * label.width + x] ? 235 : 16;
  }
  for (const plane of [width * height, 1.25 * width * height]) {
    for (let y = 0; y < rows / 2; y++) data.fill(128, plane + (y * width) / 2, plane + (y * width + columns) / 2);
  }
}
