// Which named parts of the picture some motion touched.
import { type Mask, type Size, sameSize, shrunk } from '../image/pixels.ts';
import type { Moved } from './detector.ts';

export class Zones {
  readonly #masks: ReadonlyMap<string, Mask>;
  #cache: { readonly size: Size; readonly cells: readonly (readonly [name: string, cells: number[]])[] } | undefined;

  /** By name, on the picture as the detector sees it. */
  constructor(masks: ReadonlyMap<string, Mask>) {
    this.#masks = masks;
  }

  touchedBy(moved: Moved): string[] {
    const { size, marks } = moved;
    if (!this.#cache || !sameSize(this.#cache.size, size)) {
      this.#cache = { size, cells: [...this.#masks].map(([name, mask]) => [name, cellsOf(mask(size), moved)]) };
    }
    return this.#cache.cells.filter(([, cells]) => cells.some((cell) => marks[cell])).map(([name]) => name);
  }
}

/**
 * A zone's cells: those that lie mostly inside it, so that passing close by is not a touch. "Mostly" is relative to the
 * zone's fullest cell, so that a thin zone has cells too.
 */
function cellsOf(inside: Uint8Array, { size, cell }: Moved): number[] {
  const { width: columns, height: rows } = shrunk(size, cell);
  const counts = new Uint32Array(columns * rows);
  for (let y = 0; y < size.height; y++) {
    for (let x = 0; x < size.width; x++) {
      const at = Math.floor(y / cell) * columns + Math.floor(x / cell);
      if (inside[y * size.width + x]) counts[at] = (counts[at] ?? 0) + 1;
    }
  }
  const fullest = counts.reduce((max, count) => Math.max(max, count), 0);
  return [...counts.keys()].filter((at) => 2 * (counts[at] ?? 0) > fullest);
}
