// Zones, ignored and private areas as the page holds them, from the config's shapes and back to its lines.
import type { Size } from '../../image/pixels.ts';
import type { Areas } from '../../runtime/commands.ts';
import type { Written } from '../../settings/areas.ts';
import type { TunableValues } from '../../settings/tuning.ts';

/** In hundredths of the picture. */
export type Point = readonly [x: number, y: number];

export interface Area {
  readonly kind: (typeof KINDS)[number];
  readonly name: string;
  readonly points: readonly Point[];
  /** As the config has it, until a corner changes. What was not redrawn stays exactly as it was. */
  readonly written?: Written;
}

/** In the order in which areas are listed. */
export const KINDS = ['zone', 'ignore', 'privacy'] as const;
export const TITLES = { zone: 'Zone', ignore: 'Ignored', privacy: 'Private' };

export function areasFrom({ zones, ignore, privacy }: Areas, picture: Size): Area[] {
  const area = (kind: Area['kind'], written: Written, name = ''): Area => {
    return { kind, name, written, points: pointsOf(written, picture) };
  };
  return [
    ...zones.map(({ name, points }) => area('zone', points, name)),
    ...ignore.map((shape) => area('ignore', shape)),
    ...privacy.map((shape) => area('privacy', shape)),
  ];
}

function pointsOf(shape: Written, { width, height }: Size): Point[] {
  const shares = shape.flat().map((length, i) => {
    return typeof length === 'string' ? Number.parseFloat(length) : (100 * length) / (i % 2 ? height : width);
  });
  const [x = 0, y = 0, across = 0, down = 0] = shares;
  const all =
    shares.length === 4 && !Array.isArray(shape[0]) ? [x, y, x + across, y, x + across, y + down, x, y + down] : shares;
  return all.flatMap((share, i): Point[] => (i % 2 ? [] : [[share, all[i + 1] ?? 0]]));
}

/** Why an area cannot go into the config yet. */
export function lackOf({ kind, name, points }: Area): string | undefined {
  if (points.length < 3) return 'needs three corners';
  if (kind === 'zone' && !/^[^,\p{Cc}]+$/u.test(name.trim())) return 'needs a name without commas';
}

/** Plain settings must stand above the first section, and sections below them, so the lines come in two lots. */
export function linesFor(areas: readonly Area[], present: readonly Area[]): { top: string; end: string } {
  const whole = (kind: Area['kind']): Area[] => areas.filter((area) => area.kind === kind && !lackOf(area));
  const settings = (['ignore', 'privacy'] as const)
    .filter((kind) => whole(kind).length > 0 || present.some((area) => area.kind === kind))
    .map((kind) => `${kind} = [${whole(kind).map(toml).join(', ')}]\n`);
  const sections = whole('zone').map(
    (zone) => `[[zone]]\nname = ${JSON.stringify(zone.name.trim())}\npoints = ${toml(zone)}\n`,
  );
  return { top: settings.join(''), end: sections.join('\n') };
}

const toml = (area: Area): string => JSON.stringify(shapeOf(area)).replaceAll(',', ', ');

/** In shares, which hold at any size of picture. */
function shapeOf({ written, points }: Area): Written {
  return written ?? points.map((point) => point.map((share) => `${Number(Math.min(100, share).toFixed(1))}%`));
}

export function settingsOf(areas: readonly Area[]): Pick<TunableValues, Area['kind']> {
  const all = (kind: Area['kind']): Area[] => areas.filter((area) => area.kind === kind);
  const zone = all('zone').map((area) => ({ name: area.name, points: shapeOf(area) }));
  return { zone, ignore: all('ignore').map(shapeOf), privacy: all('privacy').map(shapeOf) };
}
