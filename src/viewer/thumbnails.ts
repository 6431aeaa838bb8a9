// Pictures that the viewer makes from saved ones. It may write nothing, so browsers do the caching.

import { DamagedFrame, messageOf } from '../base/fault.ts';
import { Serial } from '../base/serial.ts';
import { loadSharp, shrunk } from '../image/sharp.ts';
import type { StoreReader } from '../store/reader.ts';

const THUMBNAIL_SIDE = 400;
/** A page of thumbnails takes one core, and leaves the others to the watcher. */
const turns = new Serial();

/** Undefined if the picture has gone, or `make` finds it damaged. Any other failure is thrown. */
export function remade<T>(
  store: StoreReader,
  path: string,
  make: (jpeg: Buffer) => Promise<T>,
): Promise<T | undefined> {
  return turns.run(async () => {
    const jpeg = await store.read(path);
    return jpeg && make(jpeg).catch((error) => (error instanceof DamagedFrame ? undefined : Promise.reject(error)));
  });
}

/** Throws `DamagedFrame` if the picture cannot be decoded. */
export async function small(jpeg: Buffer): Promise<Buffer> {
  await loadSharp();
  try {
    return await (await shrunk(jpeg, THUMBNAIL_SIDE)).jpeg({ quality: 75 }).toBuffer();
  } catch (error) {
    throw new DamagedFrame(messageOf(error));
  }
}

export const thumbnail = (store: StoreReader, path: string): Promise<Buffer | undefined> => remade(store, path, small);
