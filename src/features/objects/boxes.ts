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

export const areaOf = ({ width, height }: Box): number => width * height;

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

/** Where somebody stands: the middle of the box's lower edge. */
export const footOf = ({ x, y, width, height }: Box): { x: number; y: number } => ({ x: x + width / 2, y: y + height });

/** With this share of its own sides added all round. */
export function grown({ x, y, width, height }: Box, share: number): Box {
  return {
    x: x - share * width,
    y: y - share * height,
    width: (1 + 2 * share) * width,
    height: (1 + 2 * share) * height,
  };
}

/** Between the middles, in units of the larger box's diagonal. */
export function distance(a: Box, b: Box): number {
  const diagonal = Math.max(Math.hypot(a.width, a.height), Math.hypot(b.width, b.height));
  return Math.hypot(a.x - b.x + (a.width - b.width) / 2, a.y - b.y + (a.height - b.height) / 2) / diagonal;
}

/** Moved as little as it takes to lie within `target`, or around it, on each axis. */
export function movedOnto(box: Box, target: Box): Box {
  const onto = (start: number, length: number, from: number, span: number): number => {
    const other = from + span - length;
    return Math.min(Math.max(start, Math.min(from, other)), Math.max(from, other));
  };
  return {
    ...box,
    x: onto(box.x, box.width, target.x, target.width),
    y: onto(box.y, box.height, target.y, target.height),
  };
}

/** To the places that mean something. */
export function rounded({ kind, confidence, box: { x, y, width, height } }: Sighting): Sighting {
  const share = (value: number): number => Number(value.toFixed(4));
  const box = { x: share(x), y: share(y), width: share(width), height: share(height) };
  return { kind, confidence: Number(confidence.toFixed(2)), box };
}
