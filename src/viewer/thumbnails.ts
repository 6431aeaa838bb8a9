// Pictures that the viewer makes from saved ones. It may write nothing, so browsers do the caching.

import { Serial } from '../base/serial.ts';
import type { Size } from '../image/pixels.ts';
import { sharpOf, shrunk } from '../image/sharp.ts';
import type { StoreReader } from '../store/reader.ts';

const THUMBNAIL_SIDE = 400;
const PLACEHOLDER_SIDE = 1920;
/** A page of thumbnails takes one core, and leaves the others to the watcher. */
const turns = new Serial();

/** Undefined if the picture has gone or is damaged. */
function remade<T>(store: StoreReader, path: string, make: (jpeg: Buffer) => Promise<T>): Promise<T | undefined> {
  return turns.run(async () => {
    const jpeg = await store.read(path);
    return jpeg && make(jpeg).catch(() => undefined);
  });
}

export async function small(jpeg: Buffer): Promise<Buffer> {
  return (await shrunk(jpeg, THUMBNAIL_SIDE)).jpeg({ quality: 75 }).toBuffer();
}

export const thumbnail = (store: StoreReader, path: string): Promise<Buffer | undefined> => remade(store, path, small);

/** Grey, dim and under a pause sign, so that nobody takes it for live in a player that shows no headers. */
export function placeholder(store: StoreReader, path: string): Promise<{ jpeg: Buffer; size: Size } | undefined> {
  return remade(store, path, async (jpeg) => {
    const dimmed = (await shrunk(jpeg, PLACEHOLDER_SIDE)).greyscale().linear(0.45, 0);
    const { data, info } = await dimmed.raw().toBuffer({ resolveWithObject: true });
    const { width, height } = info;
    const bar = Math.ceil(Math.min(width, height) / 20);
    for (let y = (height >> 1) - 2 * bar; y < (height >> 1) + 2 * bar; y++) {
      const middle = y * width + ((width - bar) >> 1);
      data.fill(235, middle - bar, middle).fill(235, middle + bar, middle + 2 * bar);
    }
    const marked = (await sharpOf({ data, width, height, channels: 1 })).toColourspace('srgb');
    return { jpeg: await marked.jpeg().toBuffer(), size: await dimmed.metadata() };
  });
}
