import type { Length, Pixels, Polygon, Rectangle, Shape, Size } from './pixels.ts';
import { type Corner, paintPolygon } from './polygon.ts';

/** Part of a picture: some rectangles and polygons, and the black of a drawing that is stretched to fit. */
export interface Area {
  readonly rectangles: readonly Rectangle[];
  readonly polygons?: readonly Polygon[];
  readonly drawing?: Pixels;
}

export function areaOf(shapes: readonly Shape[]): Area {
  const isPolygon = (shape: Shape): shape is Polygon => Array.isArray(shape[0]);
  return {
    rectangles: shapes.filter((shape): shape is Rectangle => !isPolygon(shape)),
    polygons: shapes.filter(isPolygon),
  };
}

/**
 * One byte a pixel at `size`: 255 inside any of the areas, 0 outside.
 * `frame` is the size of the full picture, which shapes count their pixels in.
 */
export function paintArea(areas: readonly (Area | undefined)[], frame: Size, size: Size): Uint8Array {
  const marks = new Uint8Array(size.width * size.height);
  for (const area of areas) {
    if (area?.drawing) paintDrawing(marks, size, area.drawing);
    for (const [left, top, width, height] of area?.rectangles ?? []) {
      const [x0, x1] = span(left, width, frame.width, size.width);
      const [y0, y1] = span(top, height, frame.height, size.height);
      for (let y = y0; y < y1; y++) marks.fill(255, y * size.width + x0, y * size.width + x1);
    }
    for (const polygon of area?.polygons ?? []) {
      const corners = polygon.map(
        ([x, y]): Corner => [scale(x, frame.width, size.width), scale(y, frame.height, size.height)],
      );
      paintPolygon(marks, size, corners);
    }
  }
  return marks;
}

/** In place. `marks` has one byte for each pixel. */
export function blackOut({ data, channels }: Pixels, marks: Uint8Array): void {
  for (let from = marks.indexOf(255); from >= 0; ) {
    const clear = marks.indexOf(0, from);
    const to = clear < 0 ? marks.length : clear;
    data.fill(0, channels * from, channels * to);
    from = marks.indexOf(255, to);
  }
}

const scale = ({ amount, percent }: Length, full: number, side: number): number =>
  (amount * side) / (percent ? 100 : full);

/** Rounds outwards, so that no sliver of a private area shows. */
function span(start: Length, length: Length, full: number, side: number): [number, number] {
  const from = scale(start, full, side);
  return [Math.min(side, Math.floor(from)), Math.min(side, Math.ceil(from + scale(length, full, side)))];
}

function paintDrawing(marks: Uint8Array, { width, height }: Size, drawing: Pixels): void {
  const green = drawing.channels >> 1;
  for (let y = 0; y < height; y++) {
    const row = drawing.width * Math.floor(((y + 0.5) * drawing.height) / height);
    for (let x = 0; x < width; x++) {
      const pixel = row + Math.floor(((x + 0.5) * drawing.width) / width);
      if ((drawing.data[pixel * drawing.channels + green] ?? 0) < 128) marks[y * width + x] = 255;
    }
  }
}
