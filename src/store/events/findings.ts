// What was seen in an event: the clearest view of each kind of visitor, and the zones that were touched.
import type { Findings } from './format.ts';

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
