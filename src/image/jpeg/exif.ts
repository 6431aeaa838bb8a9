// The orientation tag of Exif (CIPA DC-008), with which a phone says how it is held.
import type { Turn } from '../turn.ts';
import { type Layout, MARKER } from './segments.ts';

const SIGNATURE = 'Exif\0\0';
const ORIENTATION_TAG = 0x0112;
const ENTRY_BYTES = 12;

/** The turn that makes the picture upright. Undefined if it needs none, or its tag cannot be read. */
export function exifTurn(jpeg: Buffer, { segments }: Layout): Turn | undefined {
  for (const { marker, start, end } of segments) {
    const tiff = start + 4 + SIGNATURE.length;
    if (marker !== MARKER.APP1 || jpeg.toString('latin1', start + 4, tiff) !== SIGNATURE) continue;
    const value = orientationIn(jpeg.subarray(tiff, end));
    if (value < 2 || value > 8) return undefined;
    return { transposed: value > 4, mirroredX: [2, 3, 6, 7].includes(value), mirroredY: [3, 4, 7, 8].includes(value) };
  }
}

function orientationIn(tiff: Buffer): number {
  const littleEndian = tiff.toString('latin1', 0, 2) === 'II';
  const read = (at: number, bytes: number): number =>
    at + bytes > tiff.length ? 0 : littleEndian ? tiff.readUIntLE(at, bytes) : tiff.readUIntBE(at, bytes);
  const directory = read(4, 4);
  const end = Math.min(tiff.length, directory + 2 + ENTRY_BYTES * read(directory, 2));
  for (let entry = directory + 2; entry < end; entry += ENTRY_BYTES) {
    if (read(entry, 2) === ORIENTATION_TAG) return read(entry + 8, 2);
  }
  return 1;
}
