// What was seen in an event: the clearest view of each kind of visitor, and the zones that were touched.
import { KINDS } from '../../base/kinds.ts';
import type { ClearestView, Findings } from './format.ts';

/** A box this near to an edge is taken to be cut off by it. */
const EDGE = 0.01;

/** Sure, near and whole. */
function clarity({ confidence, box: { x, y, width, height } }: ClearestView): number {
  const cutOff = x < EDGE || y < EDGE || x + width > 1 - EDGE;
  return confidence * (width * height) ** (1 / 8) * (cutOff ? 0.75 : 1);
}

/** In the order of `KINDS`. Each keeps the time at which its kind was first seen. */
export function withVisitors(known: readonly ClearestView[], seen: readonly ClearestView[]): ClearestView[] {
  return KINDS.flatMap((kind) => {
    const [first, ...later] = [...known, ...seen].filter((visitor) => visitor.kind === kind);
    if (!first) return [];
    return { ...later.reduce((best, each) => (clarity(each) > clarity(best) ? each : best), first), time: first.time };
  });
}

/** Adds the zones that one frame touched. */
export function withZones(known: Findings, touched: readonly string[], time: string, picture?: string): Findings {
  const fresh = touched.filter((zone) => !known.zones?.includes(zone));
  const entered = [...(known.entered ?? []), ...fresh.map((zone) => ({ zone, time, picture }))];
  return { zones: entered.map(({ zone }) => zone), entered };
}

/** Just these fields of a line. Each is absent where its feature is off. */
export function findingsOf({ objects, unchecked, visitors, zones, entered }: Findings): Findings {
  return {
    ...(objects && { objects }),
    ...(unchecked && { unchecked }),
    ...(visitors && { visitors }),
    ...(zones && { zones, entered }),
  };
}

/** With each picture's path passed through `change`. */
export function mapPictures(findings: Findings, change: (path: string) => string | undefined): Findings {
  const changed = <T extends { picture?: string }>(list: T[] | undefined): T[] | undefined =>
    list?.map((each) => (each.picture ? { ...each, picture: change(each.picture) } : each));
  const visitors = changed(findings.visitors)?.map((visitor) => ({ ...visitor, zones: changed(visitor.zones) ?? [] }));
  return findingsOf({ ...findings, objects: changed(findings.objects), visitors, entered: changed(findings.entered) });
}

export const bestPicture = ({ objects }: Findings): string | undefined =>
  objects?.find(({ picture }) => picture)?.picture;

/** Without the pictures that retention has deleted. */
export function remaining(findings: Findings, remains: (path: string) => boolean): Findings {
  return mapPictures(findings, (path) => (remains(path) ? path : undefined));
}
