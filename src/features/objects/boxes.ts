import type { Kind } from '../../base/kinds.ts';
import type { Box } from '../../image/pixels.ts';

/** Something that the model has seen. */
export interface Sighting {
  readonly kind: Kind;
  /** From 0 to 1. */
  readonly confidence: number;
  readonly box: Box;
}

export const WHOLE: Box = { x: 0, y: 0, width: 1, height: 1 };

const areaOf = ({ width, height }: Box): number => width * height;

export function intersection(a: Box, b: Box): Box {
  const [x, y] = [Math.max(a.x, b.x), Math.max(a.y, b.y)];
  const [right, bottom] = [Math.min(a.x + a.width, b.x + b.width), Math.min(a.y + a.height, b.y + b.height)];
  return { x, y, width: Math.max(0, right - x), height: Math.max(0, bottom - y) };
}

/** 1 for the same box, and 0 for boxes that do not touch. */
export function likeness(a: Box, b: Box): number {
  const shared = areaOf(intersection(a, b));
  return shared && shared / (areaOf(a) + areaOf(b) - shared);
}

/** The share of the smaller box that lies in the other. */
export function overlap(a: Box, b: Box): number {
  const shared = areaOf(intersection(a, b));
  return shared && shared / Math.min(areaOf(a), areaOf(b));
}

/** A box in shares of `part`, as shares of the picture that `part` is in. A part of negative width is mirrored. */
export function within(part: Box, { x, y, width, height }: Box): Box {
  return {
    x: part.x + part.width * (part.width < 0 ? x + width : x),
    y: part.y + part.height * y,
    width: Math.abs(part.width) * width,
    height: part.height * height,
  };
}

/** The least box that holds them all. */
export function around(boxes: readonly Box[]): Box | undefined {
  if (boxes.length === 0) return undefined;
  const [x, y] = [Math.min(...boxes.map((box) => box.x)), Math.min(...boxes.map((box) => box.y))];
  const right = Math.max(...boxes.map((box) => box.x + box.width));
  return { x, y, width: right - x, height: Math.max(...boxes.map((box) => box.y + box.height)) - y };
}

/** To the places that mean something. */
export function rounded({ kind, confidence, box: { x, y, width, height } }: Sighting): Sighting {
  const share = (value: number): number => Number(value.toFixed(4));
  const box = { x: share(x), y: share(y), width: share(width), height: share(height) };
  return { kind, confidence: Number(confidence.toFixed(2)), box };
}
