// How likely a moving frame is to show who moved. The highest score would be the light going out, or a leg at the edge.
import { type Pixels, shrunk } from '../image/pixels.ts';
import type { Moved } from './detector.ts';

/** A frame of this mean level counts half as much as a bright one. */
const DIM_LEVEL = 50;
const LEVEL_SAMPLES = 499;

/** From 0 to 1. It is high for a lit frame whose change is sizeable, compact and away from the edges. */
export function appealOf({ size, cell, marks }: Moved, { data }: Pixels): number {
  const { width, height } = shrunk(size, cell);
  let [count, onEdge, sumX, sumY, sumXX, sumYY] = [0, 0, 0, 0, 0, 0];
  for (let at = 0; at < width * height; at++) {
    if (!marks[at]) continue;
    const column = at % width;
    const row = (at - column) / width;
    count++;
    if (column === 0 || column === width - 1 || row === 0 || row === height - 1) onEdge++;
    sumX += column;
    sumY += row;
    sumXX += column * column;
    sumYY += row * row;
  }
  if (count === 0) return 0;
  const share = count / (width * height);
  // A full rectangle's side is the square root of 12 times its variance.
  const side = (sum: number, squares: number): number => Math.sqrt(1 + 12 * (squares / count - (sum / count) ** 2));
  const compact = Math.min(1, count / (side(sumX, sumXX) * side(sumY, sumYY)));
  const across = (sumX / count + 0.5) / width;
  const inside = Math.sqrt(4 * across * (1 - across)) / (1 + onEdge / Math.sqrt(count));
  let level = 0;
  for (let i = 0; i < LEVEL_SAMPLES; i++)
    level += (data[Math.floor((i * data.length) / LEVEL_SAMPLES)] ?? 0) / LEVEL_SAMPLES;
  const lit = level ** 2 / (level ** 2 + DIM_LEVEL ** 2);
  return lit * compact * inside * Math.sqrt(share) * (1 - share) ** 3;
}
