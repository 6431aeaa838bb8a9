// Gives a place in the save order to day folders that have none: those copied in, or saved by an earlier version.
import { clock } from '../../base/clock.ts';
import { dayOf, endOfDay, localTime } from '../../base/time.ts';
import { entriesOf } from '../listing.ts';
import { isTimelapse } from '../names.ts';

/** A date before 2000 comes from a board whose clock had not been set. */
const isPlausibleDate = (day: string): boolean => day >= '2000';

/** The end of the latest day whose date is plausible and not in the future. */
export function lastCredibleTimeMs(days: readonly string[]): number | undefined {
  const lastDay = days.findLast((day) => isPlausibleDate(day) && day <= dayOf(localTime(clock.wallMs())));
  return lastDay === undefined ? undefined : endOfDay(lastDay);
}

/**
 * For each day, the shift from the times in its file names to the steady clock. A day is as old as its date says. A day
 * whose date cannot be right (in the future, or before 2000) is placed as late as it can be while the days keep their
 * order.
 */
export async function shiftsOfUnrecorded(
  root: string,
  days: readonly string[],
  steadyNowMs: number,
): Promise<Map<string, number>> {
  const shifts = new Map<string, number>();
  let nextStartMs = steadyNowMs;
  for (const day of [...days.filter(isPlausibleDate), ...days.filter((day) => !isPlausibleDate(day))].reverse()) {
    const wallToSteadyMs = isPlausibleDate(day) ? steadyNowMs - clock.wallMs() : Infinity;
    let firstMs = endOfDay(day);
    let lastMs = endOfDay(day);
    // Most days end before the next one starts, and need not be listed.
    if (lastMs + wallToSteadyMs >= nextStartMs) {
      const span = await timeSpanOf(root, day);
      firstMs = span?.firstMs ?? Math.min(firstMs, clock.wallMs());
      lastMs = span?.lastMs ?? Math.min(lastMs, clock.wallMs());
    }
    const shiftMs = Math.min(wallToSteadyMs, nextStartMs - 1 - lastMs);
    shifts.set(day, shiftMs);
    nextStartMs = firstMs + shiftMs;
  }
  return shifts;
}

async function timeSpanOf(root: string, day: string): Promise<{ firstMs: number; lastMs: number } | undefined> {
  let firstMs = Infinity;
  let lastMs = -Infinity;
  for await (const { name, time: timeMs } of entriesOf(root, day)) {
    // Today's timelapse is dated tonight, which would make the pictures seem older than they are.
    if (!isTimelapse(name)) {
      firstMs = Math.min(firstMs, timeMs);
      lastMs = Math.max(lastMs, timeMs);
    }
  }
  return firstMs <= lastMs ? { firstMs, lastMs } : undefined;
}
