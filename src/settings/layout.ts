// How the settings turn and mask the picture.
import { reasonOf } from '../base/fault.ts';
import { decodeFile } from '../image/files/any-file.ts';
import { type Area, areaOf } from '../image/mask.ts';
import type { Shape } from '../image/pixels.ts';
import type { ViewOptions } from '../image/view.ts';
import { readLimited } from './read-limited.ts';
import type { Settings } from './schema.ts';
import { BadSetting } from './toml.ts';

/** Reads the mask pictures, and throws `BadSetting` if it cannot. */
export async function readLayout(settings: Settings): Promise<ViewOptions> {
  const ignored = await readArea('mask', settings.mask, settings.ignore);
  const hidden = await readArea('privacy-mask', settings['privacy-mask'], settings.privacy);
  return { rotate: settings.rotate, flip: settings.flip, ignored, hidden };
}

async function readArea(key: string, file?: string, shapes: Shape[] = []): Promise<Area | undefined> {
  if (file === undefined) return shapes.length > 0 ? areaOf(shapes) : undefined;
  try {
    // Black paint on a clear layer is a mask too.
    const { width, height, data } = await decodeFile(readLimited(file, 'mask'), { onWhite: true });
    return { ...areaOf(shapes), drawing: { width, height, data, channels: 3 } };
  } catch (error) {
    throw new BadSetting(`Cannot use ${file} as the ${key}: ${reasonOf(error)}; give a black-and-white picture`);
  }
}
