// Drives assembly/layers.ts: lays out weights and maps in its memory, and calls its kernels.
import type { Size } from '../../../image/pixels.ts';
import { workspace } from '../../../image/wasm.ts';
import { type Filter, halfFloats } from './weights.ts';

/** A kernel makes this many channels at once. */
const GROUP = 8;
/** Room for every map of one picture of 416x416. Pages that a smaller one leaves untouched cost nothing. */
const MAP_BYTES = 56e6;

type Kernels = Record<'convolveRow' | 'pool' | 'join' | 'addResized', (...numbers: number[]) => void>;

/** Laid out as assembly/layers.ts describes. */
export interface FeatureMap extends Size {
  readonly channels: number;
  readonly values: Float32Array;
}

/** Where a pixel's channels start in `values`. */
export const indexOf = ({ width, channels }: FeatureMap, x: number, y: number): number =>
  ((y + 1) * (width + 2) + x + 1) * channels;

const groupsOf = ({ outputs }: Filter): number => Math.ceil(outputs / GROUP);
const groupLength = ({ side, inputs }: Filter): number => GROUP * (1 + side * side * inputs);
const at = ({ values }: FeatureMap): number => values.byteOffset;

export class Layers {
  readonly #kernels: Kernels;
  readonly #maps: Uint8Array;
  readonly #filters: { side: number; groups: number[] }[];
  #used = 0;

  constructor(filters: readonly Filter[]) {
    const floats = filters.reduce((sum, filter) => sum + groupsOf(filter) * groupLength(filter), 0);
    const lengths = { weights: 4 * floats, maps: MAP_BYTES };
    const { kernels, regions } = workspace<Kernels, keyof typeof lengths>('layers', lengths);
    this.#kernels = kernels;
    this.#maps = regions.maps;
    const values = halfFloats();
    let next = regions.weights.byteOffset;
    this.#filters = filters.map((filter) => ({
      side: filter.side,
      groups: Array.from({ length: groupsOf(filter) }, (_, group) => {
        const packed = new Float32Array(regions.weights.buffer, next, groupLength(filter));
        pack(filter, GROUP * group, values, packed);
        next += packed.byteLength;
        return packed.byteOffset;
      }),
    }));
  }

  /** The first map of a new picture. All earlier maps are given up. */
  input(size: Size): FeatureMap {
    this.#used = 0;
    return this.#blank(size, 3);
  }

  /** Values below zero are multiplied by `slope`. */
  convolve(from: FeatureMap, filter: number, stride: number, slope: number): FeatureMap {
    const { side = 0, groups = [] } = this.#filters[filter] ?? {};
    const to = this.#blank({ width: from.width / stride, height: from.height / stride }, GROUP * groups.length);
    const { convolveRow } = this.#kernels;
    for (const [group, weights] of groups.entries()) {
      const first = at(to) + 4 * GROUP * group;
      for (let y = 0; y < to.height; y++) {
        convolveRow(at(from), from.width, from.channels, first, to.width, to.channels, y, weights, side, stride, slope);
      }
    }
    return to;
  }

  pool(from: FeatureMap): FeatureMap {
    const to = this.#blank({ width: from.width / 2, height: from.height / 2 }, from.channels);
    this.#kernels.pool(at(from), at(to), to.width, to.height, to.channels);
    return to;
  }

  join(a: FeatureMap, b: FeatureMap): FeatureMap {
    const to = this.#blank(a, 2 * a.channels);
    this.#kernels.join(at(a), at(b), at(to), a.values.length / a.channels, a.channels);
    return to;
  }

  addResized(from: FeatureMap, to: FeatureMap): void {
    this.#kernels.addResized(at(from), from.width, from.height, at(to), to.width, to.height, to.channels);
  }

  #blank({ width, height }: Size, channels: number): FeatureMap {
    const { buffer, byteOffset } = this.#maps;
    const values = new Float32Array(buffer, byteOffset + this.#used, (width + 2) * (height + 2) * channels).fill(0);
    this.#used += 64 * Math.ceil(values.byteLength / 64);
    return { width, height, channels, values };
  }
}

/** The biases and then the weights of one group of outputs, side by side. */
function pack({ outputs, weights, biases }: Filter, first: number, values: Float32Array, packed: Float32Array): void {
  for (let lane = 0; lane < Math.min(GROUP, outputs - first); lane++) {
    packed[lane] = values[biases[first + lane] ?? 0] ?? 0;
    for (let to = GROUP + lane, from = first + lane; to < packed.length; to += GROUP, from += outputs) {
      packed[to] = values[weights[from] ?? 0] ?? 0;
    }
  }
}
