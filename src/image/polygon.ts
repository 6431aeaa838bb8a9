import type { Size } from './pixels.ts';

export type Corner = readonly [x: number, y: number];

/** Marks every pixel that a polygon covers any part of, so that no sliver of a private area shows. */
export function paintPolygon(marks: Uint8Array, { width, height }: Size, corners: readonly Corner[]): void {
  const edges = corners.map((from, i) => [from, corners[(i + 1) % corners.length] ?? from] as const);
  for (let y = 0; y < height; y++) {
    const fill = (a: number, b: number): void => {
      const left = Math.floor(Math.min(a, b));
      const right = Math.ceil(Math.max(a, b));
      marks.fill(255, y * width + Math.min(width, Math.max(0, left)), y * width + Math.min(width, right));
    };
    // A pixel is either crossed by an edge, or lies wholly inside or outside as the middle of its row does.
    const crossings: { x: number; turn: number }[] = [];
    for (const [[x0, y0], [x1, y1]] of edges) {
      const [top, bottom] = [Math.min(y0, y1), Math.max(y0, y1)];
      if (bottom <= y || top >= y + 1) continue;
      const xAt = (level: number): number => x0 + ((x1 - x0) * (level - y0)) / (y1 - y0);
      if (top === bottom) fill(x0, x1);
      else fill(xAt(Math.max(top, y)), xAt(Math.min(bottom, y + 1)));
      if (top <= y + 0.5 && y + 0.5 < bottom) crossings.push({ x: xAt(y + 0.5), turn: Math.sign(y1 - y0) });
    }
    // By winding, so that an outline which crosses itself leaves no hole.
    let winding = 0;
    let last = 0;
    for (const { x, turn } of crossings.sort((a, b) => a.x - b.x)) {
      if (winding !== 0) fill(last, x);
      winding = winding + turn;
      last = x;
    }
  }
}
