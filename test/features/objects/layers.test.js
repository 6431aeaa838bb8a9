// The kernels against their definitions. All numbers are small multiples of a power of two, so sums are exact.
import { expect, test } from 'vitest';
import { indexOf, Layers } from '../../../src/features/objects/model/layers.ts';
import { halfFloats } from '../../../src/features/objects/model/weights.ts';

const HALVES = halfFloats();
/** The bits of -2, -0.5, 0, 0.25 and 1. */
const BITS = [0xc000, 0xb800, 0, 0x3400, 0x3c00];
const range = (length) => [...Array(length).keys()];
const some = (length) => Uint16Array.from({ length }, (_, i) => BITS[((i * i) % 13) % 5]);
const filter = (side, inputs, outputs) => {
  return { side, inputs, outputs, weights: some(side * side * inputs * outputs), biases: some(outputs) };
};
const FILTERS = [filter(3, 3, 16), filter(1, 16, 12), filter(3, 16, 16)];

const inside = (map, x, y) => x >= 0 && y >= 0 && x < map.width && y < map.height;
const at = (map, x, y, channel) => map.values[indexOf(map, x, y) + channel] + 0;
const each = ({ width, height, channels }, value) =>
  range(width * height * channels).map((i) => {
    const pixel = Math.floor(i / channels);
    return value(pixel % width, Math.floor(pixel / width), i % channels) + 0;
  });
const valuesOf = (map, channels = map.channels) => each({ ...map, channels }, (...place) => at(map, ...place));

function start() {
  const layers = new Layers(FILTERS);
  const picture = layers.input({ width: 10, height: 8 });
  each(picture, (x, y, channel) =>
    picture.values.set([((7 * x + 3 * y * y + channel) % 11) - 5], indexOf(picture, x, y) + channel),
  );
  return { layers, map: layers.convolve(picture, 0, 1, 1), picture };
}

function convolved(from, { side, inputs, outputs, weights, biases }, stride, slope) {
  return each({ width: from.width / stride, height: from.height / stride, channels: outputs }, (x, y, output) => {
    const sum = range(side * side * inputs).reduce((sum, i) => {
      const tap = Math.floor(i / inputs);
      const [column, row] = [
        x * stride + (tap % side) - (side >> 1),
        y * stride + Math.floor(tap / side) - (side >> 1),
      ];
      return inside(from, column, row)
        ? sum + at(from, column, row, i % inputs) * HALVES[weights[i * outputs + output]]
        : sum;
    }, HALVES[biases[output]]);
    return sum < 0 ? sum * slope : sum;
  });
}

test('16-bit floats are read, down to the smallest', () => {
  expect([...BITS, 0x7bff, 1].map((bits) => HALVES[bits])).toEqual([-2, -0.5, 0, 0.25, 1, 65504, 2 ** -24]);
});

test('convolutions of either size and stride, at widths and depths that do not fill the kernel', () => {
  const { layers, map, picture } = start();
  expect(valuesOf(map)).toEqual(convolved(picture, FILTERS[0], 1, 1));
  expect(valuesOf(layers.convolve(map, 1, 1, 0.5), 12)).toEqual(convolved(map, FILTERS[1], 1, 0.5));
  expect(valuesOf(layers.convolve(map, 2, 2, 0.125))).toEqual(convolved(map, FILTERS[2], 2, 0.125));
});

test('pooling leaves the border out, and joining keeps the order', () => {
  const { layers, map } = start();
  const pooled = layers.pool(map);
  const window = (x, y) => range(9).map((i) => [2 * x - 1 + (i % 3), 2 * y - 1 + Math.floor(i / 3)]);
  const greatest = (x, y, channel) =>
    Math.max(...window(x, y).flatMap((place) => (inside(map, ...place) ? at(map, ...place, channel) : [])));
  expect(valuesOf(pooled)).toEqual(each(pooled, greatest));
  const other = layers.convolve(map, 2, 1, 1);
  const joined = layers.join(map, other);
  expect(valuesOf(joined)).toEqual(each(joined, (x, y, c) => (c < 16 ? at(map, x, y, c) : at(other, x, y, c - 16))));
});

test('a map is added to one of half or twice its size', () => {
  const { layers, map } = start();
  const small = layers.pool(map);
  const mean = (x, y, c) => range(4).reduce((sum, i) => sum + at(map, 2 * x + (i & 1), 2 * y + (i >> 1), c) / 4, 0);
  const shrunk = each(small, (...place) => at(small, ...place) + mean(...place));
  layers.addResized(map, small);
  expect(valuesOf(small)).toEqual(shrunk);
  const [corner, next] = [at(map, 0, 0, 5), at(map, 1, 0, 5)];
  layers.addResized(small, map);
  expect(at(map, 0, 0, 5)).toBe(corner + at(small, 0, 0, 5));
  expect(at(map, 1, 0, 5)).toBe(next + 0.75 * at(small, 0, 0, 5) + 0.25 * at(small, 1, 0, 5));
});
