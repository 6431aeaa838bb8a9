// A comment in a saved JPEG that says how it was turned or stretched. With it, a private area can be placed there later.
import { formatSize, type Size } from '../pixels.ts';
import { NO_TURN, type Turn } from '../turn.ts';
import { findSegments, MARKER } from './segments.ts';

export interface ViewNote {
  readonly turn: Turn;
  /** Upright, in the camera's own pixels. */
  readonly size: Size;
}

const NOTE = /^mywebcam turn ([01])([01])([01]) size (\d+)x(\d+)$/;

export function withViewNote(jpeg: Buffer, { turn, size }: ViewNote): Buffer {
  const flags = [turn.transposed, turn.mirroredX, turn.mirroredY].map(Number).join('');
  const text = Buffer.from(`mywebcam turn ${flags} size ${formatSize(size)}`);
  // A JFIF segment must come first.
  const at = 2 + (jpeg[3] === MARKER.APP0 ? 2 + jpeg.readUInt16BE(4) : 0);
  return Buffer.concat([
    jpeg.subarray(0, at),
    Buffer.of(0xff, MARKER.COM, 0, 2 + text.length),
    text,
    jpeg.subarray(at),
  ]);
}

/** A picture without a note is as the camera sent it, at this size. Throws `DamagedFrame`. */
export function viewNoteOf(jpeg: Buffer, size: Size): ViewNote {
  for (const { marker, start, end } of findSegments(jpeg).segments) {
    const found = marker === MARKER.COM && NOTE.exec(jpeg.toString('latin1', start + 4, end));
    if (!found) continue;
    const turn = { transposed: found[1] === '1', mirroredX: found[2] === '1', mirroredY: found[3] === '1' };
    return { turn, size: { width: Number(found[4]), height: Number(found[5]) } };
  }
  return { turn: NO_TURN, size };
}
