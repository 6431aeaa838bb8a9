// What the present frame would do with the settings as they are drafted.
import type { Box } from '../../../image/pixels.ts';
import type { Status } from '../../../runtime/status.ts';
import type { TunableValues } from '../../../settings/tuning.ts';
import type { Area, Point } from '../areas.ts';

/** A box is tried at this many points each way. */
const STEPS = 16;

/**
 * The score of the running detector above which the draft would see motion. Undefined for another detector, whose
 * scores are not known. Two steps of sensitivity about halve the patch that the adaptive detector needs.
 */
export function draftedThreshold(status: Status, saved: TunableValues, drafted: TunableValues): number | undefined {
  if (drafted.detector !== saved.detector) return undefined;
  if (status.detector === 'adaptive') return status.threshold * 2 ** ((saved.sensitivity - drafted.sensitivity) / 2);
  return drafted.threshold === saved.threshold ? status.threshold : drafted.threshold;
}

function contains({ points }: Area, [x, y]: Point): boolean {
  const crossed = points.filter(([x1, y1], i) => {
    const [x2, y2] = points.at(i - 1) as Point;
    return y1 > y !== y2 > y && x < x1 + ((x2 - x1) * (y - y1)) / (y2 - y1);
  });
  return crossed.length % 2 === 1;
}

/** Whether motion in this box lies wholly in ignored or private areas, and the zones that the rest of it touches. */
function placeOf(box: Box, areas: readonly Area[]): { ignored: 'all' | 'part' | 'none'; zones: string[] } {
  const whole = areas.filter(({ points }) => points.length > 2);
  const along = (step: number, from: number, length: number): number => 100 * (from + (length * (step + 0.5)) / STEPS);
  const grid = Array.from(
    { length: STEPS ** 2 },
    (_, i): Point => [along(i % STEPS, box.x, box.width), along(Math.floor(i / STEPS), box.y, box.height)],
  );
  const counts = (point: Point): boolean => !whole.some((area) => area.kind !== 'zone' && contains(area, point));
  const counted = grid.filter(counts);
  // A small zone may fall between the points.
  const isInBox = ([x, y]: Point): boolean =>
    x / 100 > box.x && x / 100 < box.x + box.width && y / 100 > box.y && y / 100 < box.y + box.height;
  const isTouched = (zone: Area): boolean =>
    counted.some((point) => contains(zone, point)) || zone.points.filter(isInBox).some(counts);
  const zones = whole.filter((area) => area.kind === 'zone' && isTouched(area)).map(({ name }) => name);
  const ignored = counted.length === 0 ? 'all' : counted.length < grid.length ? 'part' : 'none';
  return { ignored, zones: [...new Set(zones)] };
}

export function verdictOf(
  isAbove: boolean,
  box: Box | undefined,
  areas: readonly Area[],
): { triggers: boolean; text: string } {
  if (!isAbove) return { triggers: false, text: 'Would not trigger' };
  const { ignored, zones } = box ? placeOf(box, areas) : { ignored: 'none', zones: [] };
  if (ignored === 'all') return { triggers: false, text: 'Would not trigger: the motion is in an ignored area' };
  const where =
    zones.length > 0
      ? ` in ${zones.join(', ')}`
      : box && areas.some(({ kind }) => kind === 'zone') && ' outside the zones';
  return {
    triggers: true,
    text: `${ignored === 'part' ? 'May' : 'Would'} trigger${where || ''}${ignored === 'part' ? '; partly ignored' : ''}`,
  };
}
