// Picture files, through sharp. It holds 30 MB, so it is loaded by the first call that needs it.
import type { Sharp, SharpOptions } from 'sharp';
import { DamagedFrame } from '../base/fault.ts';
import { type RawFrame, rgbFrame } from './frame.ts';
import { checkedSize, MAX_SIDE, type Pixels } from './pixels.ts';

type Open = (input: Uint8Array, options: SharpOptions) => Sharp;
let loading: Promise<Open> | undefined;

function load(): Promise<Open> {
  loading ??= import('sharp').then(({ default: sharp }) => {
    sharp.concurrency(1);
    sharp.cache(false);
    // Only these loaders are allowed. No camera sends vector formats and the like, whose parsers are the largest.
    sharp.block({ operation: ['VipsForeignLoad'] });
    sharp.unblock({ operation: ['Jpeg', 'Png', 'Webp', 'Tiff', 'Nsgif'].map((kind) => `VipsForeignLoad${kind}`) });
    return sharp;
  });
  return loading;
}

/**
 * A picture file's samples as they are stored. Colour profiles and orientation tags are ignored, and so is alpha unless
 * `onWhite`.
 */
export async function decodeWithSharp(data: Buffer, onWhite: boolean): Promise<RawFrame> {
  const open = await load();
  try {
    const file = open(data, { failOn: 'warning', ignoreIcc: true, limitInputPixels: false });
    if (onWhite) file.flatten({ background: '#fff' });
    const { width, height, depth } = await file.metadata();
    const size = checkedSize(width, height);
    if (depth !== 'ushort') return rgbFrame(size, await file.removeAlpha().toColourspace('srgb').raw().toBuffer());
    const bytes = await file.removeAlpha().toColourspace('rgb16').raw({ depth }).toBuffer();
    const deep = new Uint16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2);
    return { ...rgbFrame(size, toEightBits(deep)), deep };
  } catch (error) {
    throw error instanceof DamagedFrame
      ? error
      : new DamagedFrame('not a whole JPEG, PNG, WebP, TIFF, GIF, BMP or PGM');
  }
}

/** A loop, because `Uint8Array.from` first lists every sample on the JavaScript heap. */
function toEightBits(deep: Uint16Array): Uint8Array {
  const samples = new Uint8Array(deep.length);
  for (let at = 0; at < deep.length; at++) samples[at] = Math.round((deep[at] ?? 0) / 257);
  return samples;
}

export async function sharpOf({ data, width, height, channels }: Pixels): Promise<Sharp> {
  const open = await load();
  return open(data, { raw: { width, height, channels } });
}

/** A picture file that has been shrunk to fit a square, which a JPEG does as it is decoded. */
export async function shrunk(data: Buffer, side: number): Promise<Sharp> {
  const open = await load();
  const file = open(data, { failOn: 'error', limitInputPixels: MAX_SIDE ** 2 });
  return file.resize(side, side, { fit: 'inside', withoutEnlargement: true });
}
