import { type Box, shrunk } from '../image/pixels.ts';
import type { Moved } from './detector.ts';

/** The box around every cell that moved, in shares of the picture. Undefined if none did. */
export function extentOf({ size, cell, marks }: Moved): Box | undefined {
  const { width, height } = shrunk(size, cell);
  let [left, top, right, bottom] = [width, height, 0, 0];
  for (let at = 0; at < width * height; at++) {
    if (!marks[at]) continue;
    const [column, row] = [at % width, Math.floor(at / width)];
    [left, right] = [Math.min(left, column), Math.max(right, column + 1)];
    [top, bottom] = [Math.min(top, row), row + 1];
  }
  if (right === 0) return undefined;
  return { x: left / width, y: top / height, width: (right - left) / width, height: (bottom - top) / height };
}
