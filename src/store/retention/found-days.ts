// Day folders that were copied in, or saved before their order was kept.
import { clock } from '../../base/clock.ts';
import { dayOf, endOfDay, localTime } from '../../base/time.ts';
import { entriesOf } from '../listing.ts';
import { isTimelapse } from '../names.ts';

/** Earlier dates come from a board that had not learnt the time. */
const isDated = (day: string): boolean => day >= '2000';

/** When the last of these days that may be rightly dated was over. */
export function lastCredibleTime(days: readonly string[]): number | undefined {
  const last = days.findLast((day) => isDated(day) && day <= dayOf(localTime(clock.wallMs())));
  return last === undefined ? undefined : endOfDay(last);
}

/**
 * The shift from each day's names to the steady clock, which reads `now`. They are as old as their names say. Where
 * that cannot be, they are as young as their order allows.
 */
export async function shiftsOfFound(root: string, days: readonly string[], now: number): Promise<Map<string, number>> {
  const shifts = new Map<string, number>();
  let before = now;
  for (const day of [...days.filter(isDated), ...days.filter((day) => !isDated(day))].reverse()) {
    const byName = isDated(day) ? now - clock.wallMs() : Infinity;
    let [first, last] = [endOfDay(day), endOfDay(day)];
    // Most days are over by then, and need not be listed.
    if (last + byName >= before)
      [first, last] = (await spanOf(root, day)) ?? [Math.min(first, clock.wallMs()), Math.min(last, clock.wallMs())];
    const shift = Math.min(byName, before - 1 - last);
    shifts.set(day, shift);
    before = first + shift;
  }
  return shifts;
}

async function spanOf(root: string, day: string): Promise<[first: number, last: number] | undefined> {
  let [first, last] = [Infinity, -Infinity];
  for await (const { name, time } of entriesOf(root, day)) {
    // Today's timelapse is dated tonight, which would make the pictures seem older than they are.
    if (!isTimelapse(name)) [first, last] = [Math.min(first, time), Math.max(last, time)];
  }
  return first <= last ? [first, last] : undefined;
}
