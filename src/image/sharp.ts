// Picture files, through sharp. It holds 30 MB, so it is loaded by the first call that needs it.
import type { Sharp, SharpOptions } from 'sharp';
import { DamagedFrame, Fault, messageOf } from '../base/fault.ts';
import { type RawFrame, rgbFrame } from './frame.ts';
import { checkedSize, MAX_SIDE, type Pixels } from './pixels.ts';

type Open = (input: Uint8Array | SharpOptions, options?: SharpOptions) => Sharp;
let loading: Promise<Open> | undefined;

/** Throws a `Fault` if its binaries do not fit this machine. */
export function loadSharp(): Promise<Open> {
  loading ??= import('sharp').then(({ default: sharp }) => {
    sharp.concurrency(1);
    sharp.cache(false);
    // Only these loaders are allowed. No camera sends vector formats and the like, whose parsers are the largest.
    sharp.block({ operation: ['VipsForeignLoad'] });
    sharp.unblock({ operation: ['Jpeg', 'Png', 'Webp', 'Tiff', 'Nsgif'].map((kind) => `VipsForeignLoad${kind}`) });
    return sharp as Open;
  }, cannotLoad);
  return loading;
}

function cannotLoad(error: unknown): never {
  const [first, second] = messageOf(error).split('\n');
  // glibc's words, old and new. The binaries for 32-bit ARM are laid out for pages of 4 kB, and a Pi 5's are 16 kB.
  if (/ELF load command .* not (properly |page-)aligned/.test(messageOf(error))) {
    const cure = 'on a Pi 5, add kernel=kernel8.img to /boot/firmware/config.txt and reboot, or use a 64-bit system';
    throw new Fault(`The image library sharp cannot load, as this kernel's memory pages are over 4 kB; ${cure}`);
  }
  const reason = second?.startsWith('ERR_') ? second : first;
  throw new Fault(`The image library sharp cannot load (${reason}); install mywebcam again, on this machine`);
}

/**
 * A picture file's samples as they are stored. Colour profiles and orientation tags are ignored, and so is alpha unless
 * `onWhite`.
 */
export async function decodeWithSharp(data: Buffer, onWhite: boolean): Promise<RawFrame> {
  const open = await loadSharp();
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
  const open = await loadSharp();
  return open(data, { raw: { width, height, channels } });
}

/** A picture file that has been shrunk to fit a square, which a JPEG does as it is decoded. */
export async function shrunk(data: Buffer, side: number): Promise<Sharp> {
  const open = await loadSharp();
  const file = open(data, { failOn: 'error', limitInputPixels: MAX_SIDE ** 2 });
  return file.resize(side, side, { fit: 'inside', withoutEnlargement: true });
}
