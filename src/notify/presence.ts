// Who is in view during a motion event, and where, for a target's sensors.
import type { Kind } from '../base/kinds.ts';
import { listsEveryVisitor } from '../store/reader.ts';
import { kindsOf, type Message } from './message.ts';

export interface Presence {
  readonly seen: readonly Kind[];
  /** Each of the camera's zones, and whether somebody is in it. */
  readonly zones: ReadonlyMap<string, boolean>;
}

/** Where visitors were not followed, whatever was seen or touched counts until the event ends. */
export function presenceIn(event: Message | undefined, zones: readonly string[] = []): Presence {
  const present = event?.visitors?.filter((visitor) => visitor.present) ?? [];
  const stoodIn = present.flatMap((visitor) => visitor.zones.filter((stay) => stay.present).map(({ zone }) => zone));
  const soFar = event && !listsEveryVisitor(event) ? event : undefined;
  const occupied = [...stoodIn, ...(soFar?.zones ?? [])];
  return {
    seen: kindsOf([...present, ...(soFar?.objects ?? [])]),
    zones: new Map(zones.map((zone) => [zone, occupied.includes(zone)])),
  };
}
