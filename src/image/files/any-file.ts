import type { RawFrame } from '../frame.ts';
import { decodeWithSharp } from '../sharp.ts';

/** The first bytes of each format but JPEG. */
const SIGNATURES = { netpbm: /^P[1-6]/, bmp: /^BM/, other: /^(\x89PNG|RIFF|GIF8|II|MM)/ };

const startOf = (data: Buffer): string => data.toString('latin1', 0, 4);

export const isOtherThanJpeg = (data: Buffer): boolean =>
  Object.values(SIGNATURES).some((start) => start.test(startOf(data)));

/** A picture file of any kind, by its content and not its name. `onWhite` is for masks. Throws `DamagedFrame`. */
export async function decodeFile(data: Buffer, { onWhite = false } = {}): Promise<RawFrame> {
  if (SIGNATURES.netpbm.test(startOf(data))) return (await import('./netpbm.ts')).decodeNetpbm(data);
  if (SIGNATURES.bmp.test(startOf(data))) return (await import('./bmp.ts')).decodeBmp(data);
  return decodeWithSharp(data, onWhite);
}
