// The network: NanoDet-g. It is convolutions throughout, so it takes a picture of any size, and costs by its area.
import type { Pixels } from '../../../image/pixels.ts';
import { type FeatureMap, indexOf, type Layers } from './layers.ts';

/** It was trained on blue, green and red, in that order, less these means and over these spreads. */
const MEANS = [103.53, 116.28, 123.675];
const SPREADS = [57.375, 57.12, 58.395];
const LEAK = 0.1;

/** Three maps of guesses, with a cell every 8, 16 and 32 pixels. Sides must be multiples of 32, from 128 to 416. */
export function nanodet(layers: Layers, picture: Pixels): FeatureMap[] {
  let filter = 0;
  const leaky = (map: FeatureMap, stride = 1): FeatureMap => layers.convolve(map, filter++, stride, LEAK);
  const linear = (map: FeatureMap): FeatureMap => layers.convolve(map, filter++, 1, 1);
  const stage = (map: FeatureMap, stride: number, blocks: number): FeatureMap => {
    const entry = leaky(map, stride);
    let deep = entry;
    for (let block = 0; block < blocks; block++) {
      const half = leaky(deep);
      deep = layers.join(leaky(half), half);
    }
    return layers.join(leaky(deep), entry);
  };

  const stem = stage(layers.pool(leaky(normalised(layers, picture), 2)), 1, 1);
  const eighth = stage(stem, 2, 2);
  const sixteenth = stage(eighth, 2, 2);
  const last = stage(sixteenth, 2, 3);
  const [fine, middle, coarse] = [linear(eighth), linear(sixteenth), linear(last)];
  layers.addResized(coarse, middle);
  layers.addResized(middle, fine);
  layers.addResized(fine, middle);
  layers.addResized(middle, coarse);
  return [fine, middle, coarse].map((map) => linear(leaky(map)));
}

function normalised(layers: Layers, picture: Pixels): FeatureMap {
  const { width, height, data } = picture;
  const map = layers.input(picture);
  for (const [colour, mean] of MEANS.entries()) {
    const spread = SPREADS[colour] ?? 1;
    for (let y = 0; y < height; y++) {
      const [from, to] = [3 * y * width + 2 - colour, indexOf(map, 0, y) + colour];
      for (let x = 0; x < 3 * width; x += 3) map.values[to + x] = ((data[from + x] ?? 0) - mean) / spread;
    }
  }
  return map;
}
