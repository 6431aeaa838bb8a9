// The parts of the picture that the settings mark out: ignored, private, and zones.
import { Zones } from '../compare/zones.ts';
import { areaOf } from '../image/mask.ts';
import type { Mask, Size } from '../image/pixels.ts';
import type { View } from '../image/view.ts';
import type { Areas } from '../runtime/commands.ts';
import { written } from '../settings/areas.ts';
import type { Settings } from '../settings/schema.ts';
import { strayAreas } from './stray-areas.ts';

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
