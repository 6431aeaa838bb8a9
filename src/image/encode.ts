import { turboJpeg } from './jpeg/turbo.ts';
import type { Pixels } from './pixels.ts';
import { sharpOf } from './sharp.ts';

const QUALITY = 85;

export async function encodeJpeg(rgb: Pixels): Promise<Buffer> {
  return turboJpeg()?.encode(rgb, QUALITY) ?? (await sharpOf(rgb)).jpeg({ quality: QUALITY }).toBuffer();
}

/** Compressed lightly: these files are overwritten all day, so time counts for more than size. */
export async function encodePng(pixels: Pixels): Promise<Buffer> {
  return (await sharpOf(pixels)).png({ compressionLevel: 1 }).toBuffer();
}
