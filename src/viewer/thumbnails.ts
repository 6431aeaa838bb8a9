// Pictures that the viewer makes from saved ones. It may write nothing, so browsers do the caching.

import { Serial } from '../base/serial.ts';
import { shrunk } from '../image/sharp.ts';
import type { StoreReader } from '../store/reader.ts';

const THUMBNAIL_SIDE = 400;
/** A page of thumbnails takes one core, and leaves the others to the watcher. */
const turns = new Serial();

/** Undefined if the picture has gone or is damaged. */
export function remade<T>(
  store: StoreReader,
  path: string,
  make: (jpeg: Buffer) => Promise<T>,
): Promise<T | undefined> {
  return turns.run(async () => {
    const jpeg = await store.read(path);
    return jpeg && make(jpeg).catch(() => undefined);
  });
}

export async function small(jpeg: Buffer): Promise<Buffer> {
  return (await shrunk(jpeg, THUMBNAIL_SIDE)).jpeg({ quality: 75 }).toBuffer();
}

export const thumbnail = (store: StoreReader, path: string): Promise<Buffer | undefined> => remade(store, path, small);
