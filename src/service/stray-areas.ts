// Areas and zones that can do nothing at the picture's size, in words. They were usually measured on a larger stream.
import { areaOf, paintArea } from '../image/mask.ts';
import { formatSize, type Mask, type Shape, type Size } from '../image/pixels.ts';
import type { View } from '../image/view.ts';
import { written } from '../settings/areas.ts';
import type { Settings } from '../settings/schema.ts';

/** Enough to tell whether any of a shape can be seen. */
const ROUGH = { width: 320, height: 320 };

/** Everything that is amiss on a frame of this size, private areas first. `zones` has each zone's mask by its name. */
export function strayAreas(
  { ignore = [], zone }: Settings,
  view: View,
  frame: Size,
  zones: ReadonlyMap<string, Mask>,
): string | undefined {
  const size = view.size(frame);
  const picture = `the ${formatSize(size)} picture`;
  const isOff = (shape: Shape): boolean => !paintArea([areaOf([shape])], size, ROUGH).includes(255);
  const outside = (what: string): string => `${what} lies outside ${picture}; give it as shares, such as "25%"`;

  const masked = zones.size > 0 ? view.mask(frame)?.(ROUGH) : undefined;
  const zoneProblems = [...zones].map(([name, mask]) => {
    if (!mask(ROUGH).some((inside, at) => inside && !masked?.[at])) {
      return `No motion can touch the zone ${name}: it is masked, or off ${picture}; redraw it`;
    }
    return zone.some((part) => part.name === name && isOff(part.points)) && outside(`A part of the zone ${name}`);
  });
  const ignored = ignore.filter(isOff).map((shape) => outside(`The ignored area ${JSON.stringify(written(shape))}`));
  return [view.misfit(frame), ...ignored, ...zoneProblems].filter(Boolean).join('. ') || undefined;
}
