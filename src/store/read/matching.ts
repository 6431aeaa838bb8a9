// Whether an event had a kind of visitor, in a zone. `mywebcam events` and the notifier both go by this.
import type { Kind } from '../../base/kinds.ts';
import type { Findings, Visitor } from '../events/format.ts';

export interface Wanted {
  readonly only?: readonly Kind[];
  readonly zones?: readonly string[];
}

/** A visitor's time in one zone. */
type Stay = Visitor['zones'][number];

export function staysIn(zones: readonly string[], visitor: Pick<Visitor, 'zones'>): Stay[] {
  return visitor.zones.filter(({ zone }) => zones.includes(zone));
}

/** The visitors of the wanted kinds who stood in a wanted zone. */
export function wantedVisitors<V extends Pick<Visitor, 'kind' | 'zones'>>(
  visitors: readonly V[],
  { only, zones }: Wanted,
): V[] {
  return visitors.filter((each) => (!only || only.includes(each.kind)) && (!zones || staysIn(zones, each).length > 0));
}

/** Whether `visitors` has everybody. An older release followed nobody, and unchecked motion may hide someone. */
export const listsEveryVisitor = ({ visitors, unchecked }: { visitors?: unknown; unchecked?: boolean }): boolean =>
  visitors !== undefined && !unchecked;

/** Kinds with zones go by where each visitor stood. Where that is not known, the two are judged apart. */
export function matches(event: Findings, { only, zones }: Wanted): boolean {
  if (only && zones) {
    if (wantedVisitors(event.visitors ?? [], { only, zones }).length > 0) return true;
    if (listsEveryVisitor(event)) return false;
  }
  const hasKind = !only || event.objects?.some(({ kind }) => only.includes(kind));
  const hasZone = !zones || event.zones?.some((zone) => zones.includes(zone));
  return Boolean(hasKind && hasZone);
}
