// Stretches of time in words.
import { dayOf } from '../../base/time.ts';

/** Local times, as `localTime` gives them. */
interface Stretch {
  readonly from: string;
  readonly to: string;
}

/** 2026-12-21 14:03:27 to 14:05:00. */
export function stretchInWords({ from, to }: Stretch): string {
  const plain = (time: string): string => time.slice(0, 19).replace('T', ' ');
  return `${plain(from)} to ${plain(to).slice(dayOf(from) === dayOf(to) ? 11 : 0)}`;
}

export function lengthInWords(exactSeconds: number): string {
  if (exactSeconds < 10) return `${Number(exactSeconds.toFixed(1))} s`;
  const seconds = Math.round(exactSeconds);
  const minutes = Math.floor(seconds / 60);
  if (minutes === 0) return `${seconds} s`;
  return minutes < 60 ? `${minutes} min ${seconds % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export const gapLine = (gap: Stretch): string =>
  `Gap: nothing from ${stretchInWords(gap)} (${lengthInWords((Date.parse(gap.to) - Date.parse(gap.from)) / 1000)})`;
