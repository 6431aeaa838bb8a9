// Who is in view during a motion event, and where, for a target's sensors.
import type { Kind } from '../base/kinds.ts';
import { listsEveryVisitor } from '../store/reader.ts';
import { kindsOf, type Message } from './message.ts';

export interface Presence {
  readonly seen: readonly Kind[];
  /** Each of the camera's zones, and whether somebody is in it. */
  readonly zones: ReadonlyMap<string, boolean>;
}

/** How long visitors stay present after their event was cut short. Muting begins the next one with the next frame. */
const BRIDGE_MS = 2000;

export class Sensors {
  /** The visitors of the last event that had any. `untilMs` is set once that event has ended. */
  #last: { readonly visitors: NonNullable<Message['visitors']>; untilMs?: number } | undefined;

  /** Where visitors were not followed, whatever was seen or touched counts until the event ends. */
  read(event: Message | undefined, nowMs: number, zones: readonly string[] = []): Presence {
    const present = this.#visitors(event, nowMs).filter((visitor) => visitor.present);
    const stoodIn = present.flatMap((visitor) => visitor.zones.filter((stay) => stay.present).map(({ zone }) => zone));
    const soFar = event && !listsEveryVisitor(event) ? event : undefined;
    const occupied = [...stoodIn, ...(soFar?.zones ?? [])];
    return {
      seen: kindsOf([...present, ...(soFar?.objects ?? [])]),
      zones: new Map(zones.map((zone) => [zone, occupied.includes(zone)])),
    };
  }

  /** For when no further event is to be expected, or shown. */
  clear(): void {
    this.#last = undefined;
  }

  /** Bridges the moment between two events of one visit, so that a sensor does not blink. */
  #visitors(event: Message | undefined, nowMs: number): NonNullable<Message['visitors']> {
    if (event?.visitors?.length) {
      this.#last = { visitors: event.visitors };
      return event.visitors;
    }
    if (!this.#last) return [];
    this.#last.untilMs ??= nowMs + BRIDGE_MS;
    return nowMs < this.#last.untilMs ? this.#last.visitors : [];
  }
}
