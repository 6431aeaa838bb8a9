// The parts of the picture that the settings mark out: ignored, private, and zones.
import { reasonOf } from '../base/fault.ts';
import { Zones } from '../compare/zones.ts';
import { decodeFile } from '../image/files/any-file.ts';
import { type Area, areaOf } from '../image/mask.ts';
import type { Mask, Shape, Size } from '../image/pixels.ts';
import type { View, ViewOptions } from '../image/view.ts';
import type { Areas } from '../runtime/commands.ts';
import { written } from '../settings/areas.ts';
import { readLimited } from '../settings/read-limited.ts';
import type { Settings } from '../settings/schema.ts';
import { BadSetting } from '../settings/toml.ts';
import { strayAreas } from './stray-areas.ts';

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

/** The zones on a frame of this size, and a word about any area or zone that can do nothing there. */
export function layZones(settings: Settings, view: View, frame: Size): { zones?: Zones; warning?: string } {
  const { zone } = settings;
  const masks = new Map<string, Mask>();
  for (const { name } of zone) {
    const polygons = zone.filter((each) => each.name === name).map(({ points }) => points);
    masks.set(name, view.asSent([areaOf(polygons)], frame));
  }
  return { zones: masks.size > 0 ? new Zones(masks) : undefined, warning: strayAreas(settings, view, frame, masks) };
}

export function areasIn({ zone, ignore = [], privacy = [] }: Settings): Areas {
  const zones = zone.map(({ name, points }) => ({ name, points: written(points) }));
  return { zones, ignore: ignore.map(written), privacy: privacy.map(written) };
}
