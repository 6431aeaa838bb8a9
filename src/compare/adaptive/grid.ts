import { type Mask, type Pixels, type Size, shrunk } from '../../image/pixels.ts';
import { workspace } from '../../image/wasm.ts';
import type { Kernels } from './kernels.ts';

/** Pixels along a cell's side. */
export const CELL = 4;
/** Pictures shrink to this or less: 640x480 becomes 160x120, and 1080p and 4K become 240x135. */
const MAX_PIXELS = 36_000;
/** Medians are taken over this many pixels. */
const SAMPLES = 1500;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

const PLANES = [
  /** 1 where changes count, and 0 under the mask. */
  'counted',
  'frame',
  /** The short-term background model: the picture of a moment ago. */
  'shortTerm',
  /** The long-term background model: the scene with nobody in it. */
  'longTerm',
  /** What light cannot explain of the change from `shortTerm`. */
  'shortResidual',
  /** What light cannot explain of the change from `longTerm`. */
  'longResidual',
  /** What light does explain of the change from `shortTerm`. */
  'lightChange',
  'edges',
  /** The mean of `shortResidual` when nobody is there. */
  'meanResidual',
  'meanResidualNearby',
  'tolerance',
  'scratch',
] as const;

type Region = (typeof PLANES)[number] | 'fits' | 'evidence' | 'presence';

/** The detector's memory for one size of picture, as small pixels grouped in cells. */
export class Grid {
  readonly canvas: Pixels;
  /** Canvas pixels along the side of one of the grid's. */
  readonly step: number;
  /** In the grid's pixels, without the padding that fills the last cells. */
  readonly size: Size;
  readonly columns: number;
  readonly rows: number;
  readonly kernels: Kernels;
  readonly floats: Readonly<Record<Region, Float32Array>>;
  /** Where each of `floats` lies, for the kernels. */
  readonly at: Readonly<Record<Region, number>>;
  /** The indices of unmasked pixels, spread evenly, over which medians are taken. */
  readonly samples: Int32Array;

  constructor(picture: Size, ignore: Mask | undefined) {
    const factor = [1, 2, 4].find((f) => area(shrunk(picture, f)) <= MAX_PIXELS) ?? 8;
    const canvas = shrunk(picture, factor);
    this.step = Math.ceil(Math.sqrt(area(canvas) / MAX_PIXELS));
    this.size = shrunk(canvas, this.step);
    ({ width: this.columns, height: this.rows } = shrunk(this.size, CELL));

    const cells = this.columns * this.rows;
    const counts: [string, number][] = PLANES.map((name) => [name, cells * CELL * CELL]);
    counts.push(['fits', 4 * cells], ['evidence', cells], ['presence', cells]);
    const each = <T>(make: (name: Region, count: number) => T) =>
      Object.fromEntries(counts.map(([name, count]) => [name, make(name as Region, count)])) as Record<Region, T>;
    const lengths = { grey: area(canvas), ...each((_, count) => 4 * count) };
    const { kernels, regions } = workspace<Kernels, Region | 'grey'>('adaptive', lengths);
    this.kernels = kernels;
    this.canvas = { ...canvas, channels: 1, data: regions.grey };
    this.at = each((name) => regions[name].byteOffset);
    this.floats = each((name, count) => new Float32Array(regions[name].buffer, this.at[name], count));

    this.floats.counted.fill(1);
    if (ignore) this.#exclude(ignore(this.size));
    this.samples = spread(this.floats.counted);
  }

  /** The median of the first `count` floats of `scratch`. */
  median(count: number): number {
    return this.kernels.median(this.at.scratch, count);
  }

  /** Leaves out masked pixels and their neighbours, which may be partly under the mask at full size. */
  #exclude(mask: Uint8Array): void {
    const { width, height } = this.size;
    const { floats, at, columns, rows } = this;
    for (let y = 0, pixel = 0; y < rows * CELL; y++) {
      for (let x = 0; x < columns * CELL; x++, pixel++) {
        floats.scratch[pixel] = mask[Math.min(y, height - 1) * width + Math.min(x, width - 1)] ?? 0;
      }
    }
    this.kernels.blur(at.scratch, 1 / 3, at.counted, columns, rows);
    for (const [pixel, masked] of floats.counted.entries()) floats.counted[pixel] = masked > 0 ? 0 : 1;
  }
}

export function area({ width, height }: Size): number {
  return width * height;
}

/** Picks samples in steps of the golden ratio, which never line up with the rows as a fixed stride can. */
function spread(counted: Float32Array): Int32Array {
  const pixels = Int32Array.from(counted.keys()).filter((pixel) => counted[pixel]);
  if (pixels.length <= SAMPLES) return pixels;
  const pick = (i: number) => pixels[Math.floor(((i * GOLDEN_RATIO) % 1) * pixels.length)] ?? 0;
  return Int32Array.from({ length: SAMPLES }, (_, i) => pick(i)).sort();
}
