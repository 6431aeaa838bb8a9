import type { Box, Pixels, Size } from '../../image/pixels.ts';
import type { View } from '../../image/view.ts';

const MAX_CELLS_ACROSS = 160;

/** Cells on the upright picture, each the brightness of a few of the detector's pixels. */
export class Grid implements Size {
  readonly source: Size;
  readonly width: number;
  readonly height: number;
  readonly masked: Uint8Array | undefined;
  /** The first of each cell's pixels. */
  readonly #corners: Int32Array;
  readonly #reach: number;

  constructor({ width, height }: Size, frame: Size, view: View) {
    const step = Math.ceil(Math.max(width, height) / MAX_CELLS_ACROSS);
    const [columns, rows] = [Math.floor(width / step), Math.floor(height / step)];
    ({ width: this.width, height: this.height } = view.size({ width: columns, height: rows }));
    this.source = { width, height };
    this.masked = view.uprightMask(frame)?.(this);
    this.#reach = step >> 1;
    this.#corners = new Int32Array(columns * rows);
    for (let cell = 0; cell < columns * rows; cell++) {
      const [column, row] = [cell % columns, Math.floor(cell / columns)];
      const { x, y } = view.box({ x: (column + 0.5) / columns, y: (row + 0.5) / rows, width: 0, height: 0 });
      this.#corners[Math.floor(y * this.height) * this.width + Math.floor(x * this.width)] =
        step * (row * width + column);
    }
  }

  /** Those that a box touches, but for any that are masked. */
  cellsIn(box: Box): number[] {
    const { width, height, masked } = this;
    const span = (start: number, length: number, full: number): [number, number] => [
      Math.max(0, Math.floor(start * full)),
      Math.min(full, Math.ceil((start + length) * full)),
    ];
    const [[left, right], [top, bottom]] = [span(box.x, box.width, width), span(box.y, box.height, height)];
    const cells: number[] = [];
    for (let y = top; y < bottom; y++) {
      for (let cell = y * width + left; cell < y * width + right; cell++) if (!masked?.[cell]) cells.push(cell);
    }
    return cells;
  }

  sample({ data, channels, width }: Pixels): Uint8Array {
    const [across, down, green] = [this.#reach * channels, this.#reach * width * channels, channels >> 1];
    const cells = new Uint8Array(this.#corners.length);
    for (let cell = 0; cell < cells.length; cell++) {
      const at = (this.#corners[cell] ?? 0) * channels + green;
      const upper = (data[at] ?? 0) + (data[at + across] ?? 0);
      cells[cell] = (upper + (data[at + down] ?? 0) + (data[at + down + across] ?? 0)) >> 2;
    }
    return cells;
  }
}
