// When on a day the camera was disarmed or muted, for the timeline.
import { clock } from '../base/clock.ts';
import { endOfDay, localTime } from '../base/time.ts';
import type { ArmingRecord } from '../store/reader.ts';

export interface Pause {
  readonly kind: 'disarmed' | 'muted';
  readonly start: string;
  /** For one that is going on: when it is to end, or else the present. Never beyond the day. */
  readonly end: string;
}

export function pausesOn(day: string, changes: readonly ArmingRecord[], now = clock.wallMs()): Pause[] {
  const midnight = localTime(Date.parse(`${day}T00:00`) || 0);
  const pausesOf = (kind: Pause['kind'], opposite: ArmingRecord['kind']): Pause[] => {
    const lines = changes.filter((line) => line.kind === kind || line.kind === opposite);
    const pieces = lines.flatMap(({ kind: own, time, until, still }, i) => {
      if (own !== kind) return [];
      const next = lines[i + 1]?.time;
      const ends = [next, until].flatMap((each) => (each ? Date.parse(each) : []));
      const end = Math.min(endOfDay(day), ...(ends.length > 0 ? ends : [now]));
      return { kind, start: still ? midnight : time, end: localTime(Math.max(end, Date.parse(time))) };
    });
    return joined(pieces);
  };
  return [...pausesOf('disarmed', 'armed'), ...pausesOf('muted', 'unmuted')];
}

/** A pause whose end was changed has a line in the log for each end. */
function joined(pieces: readonly Pause[]): Pause[] {
  const pauses: Pause[] = [];
  for (const piece of pieces) {
    const earlier = pauses.at(-1)?.end === piece.start ? pauses.pop() : undefined;
    pauses.push({ ...piece, start: (earlier ?? piece).start });
  }
  return pauses;
}
