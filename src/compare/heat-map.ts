import { blankPixels, type Pixels, type Size, sameSize, shrunk } from '../image/pixels.ts';
import { quantile } from './scores.ts';

const CELLS_ACROSS = 64;
/** A cell is restless when it changes by this many times the typical cell, and by this many levels more. */
const RESTLESS = { times: 3, levels: 1.5 };

/** Where a scene changes from frame to frame. It takes upright RGB pictures. */
export class Heat {
  #latest: Pixels | undefined;
  #cellSide = 1;
  #sums: number[] = [];
  #pairs = 0;

  /** Keeps the picture until the next one. */
  add(picture: Pixels): void {
    const before = this.#latest;
    this.#latest = picture;
    if (!before || !sameSize(before, picture)) {
      this.#cellSide = Math.ceil(picture.width / CELLS_ACROSS);
      const { width, height } = shrunk(picture, this.#cellSide);
      this.#sums = new Array(width * height).fill(0);
      this.#pairs = 0;
      return;
    }
    this.#pairs++;
    this.#eachPixel(picture, (pixel, cell) => {
      const change = Math.abs((picture.data[3 * pixel + 1] ?? 0) - (before.data[3 * pixel + 1] ?? 0));
      this.#sums[cell] = (this.#sums[cell] ?? 0) + change;
    });
  }

  /** The last picture in grey, red where it is restless; a mask that is black there; and the share that it blacks. */
  draw(): { map: Pixels; mask: Pixels; masked: number } {
    const picture = this.#latest ?? blankPixels({ width: 1, height: 1 }, 3);
    const levels = this.#sums.map((sum) => sum / (Math.max(1, this.#pairs) * this.#cellSide ** 2));
    const typical = quantile(levels, 0.5);
    const limit = Math.max(RESTLESS.times * typical, typical + RESTLESS.levels);
    const restless = dilated(
      levels.map((level) => level > limit),
      shrunk(picture, this.#cellSide),
    );
    const map = blankPixels(picture, 3);
    const mask = blankPixels(picture, 1);
    this.#eachPixel(picture, (pixel, cell) => {
      const heat = Math.max(0, Math.min(0.85, ((levels[cell] ?? 0) - typical) / (2 * limit)));
      const grey = 0.6 * (1 - heat) * (picture.data[3 * pixel + 1] ?? 0);
      map.data.fill(grey, 3 * pixel, 3 * pixel + 3)[3 * pixel] = grey + 255 * heat;
      mask.data[pixel] = restless[cell] ? 0 : 255;
    });
    return { map, mask, masked: restless.filter(Boolean).length / Math.max(1, restless.length) };
  }

  #eachPixel(size: Size, visit: (pixel: number, cell: number) => void): void {
    const across = shrunk(size, this.#cellSide).width;
    for (let y = 0; y < size.height; y++) {
      const row = across * Math.floor(y / this.#cellSide);
      for (let x = 0; x < size.width; x++) visit(y * size.width + x, row + Math.floor(x / this.#cellSide));
    }
  }
}

/** Grows the marked area by a cell on every side, since a branch will sway further than it did in a short sample. */
function dilated(cells: boolean[], { width }: Size): boolean[] {
  const near = [-1, 0, 1];
  return cells.map((_, cell) => {
    const columns = near.filter((dx) => (cell % width) + dx >= 0 && (cell % width) + dx < width);
    return columns.some((dx) => near.some((dy) => cells[cell + dy * width + dx]));
  });
}
