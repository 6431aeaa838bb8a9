import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Grid } from '../../src/compare/adaptive/grid.ts';
import { random } from './adaptive-footage.js';

const side = fc.integer({ min: 1, max: 45 });
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const mean = (values) => sum(values) / values.length;

/** Runs a check on grids of odd sizes, filled with random numbers. */
function onGrids(check) {
  const property = fc.property(side, side, fc.nat(), (width, height, seed) => {
    const grid = new Grid({ width, height }, undefined);
    const { floats, columns, rows } = grid;
    const fill = (array, make) => array.set(Array.from(array, (_, i) => make(random(i, array.byteOffset, seed))));
    for (const array of [grid.canvas.data, ...Object.values(floats)]) fill(array, (share) => 1 + 254 * share);
    fill(floats.counted, Math.round);
    fill(floats.presence, (share) => share);
    const index = (x, y) => clamp(y, 0, 4 * rows - 1) * 4 * columns + clamp(x, 0, 4 * columns - 1);
    const over = (across, down, make) => range(0, down).flatMap((y) => range(0, across).map((x) => make(x, y)));
    const cellOf = (x, y) => (y >> 2) * columns + (x >> 2);
    check({
      ...grid,
      shape: [columns, rows],
      index,
      over,
      pixels: (make) => over(4 * columns, 4 * rows, (x, y) => make({ x, y, i: index(x, y), cell: cellOf(x, y) })),
      cells: (make) => over(columns, rows, make),
      inCell: (column, row) => over(4, 4, (x, y) => index(4 * column + x, 4 * row + y)),
    });
  });
  fc.assert(property, { numRuns: 30 });
}

/** Equal but for the rounding of 32-bit floats. */
function expectClose(actual, expected, within = 1e-5) {
  expect(actual.length).toBe(expected.length);
  const errors = expected.map((value, i) => Math.abs(actual[i] - value) / Math.max(10, Math.abs(value)));
  expect(Math.max(...errors)).toBeLessThan(within);
}

test.each([1, 2, 3])('ingest, in blocks of %i', (step) =>
  onGrids(({ kernels, at, floats, canvas: { width, height, data }, shape, pixels, over }) => {
    kernels.ingest(data.byteOffset, width, height, step, at.counted, 4, at.frame, ...shape);
    const grey = (x, y) => data[Math.min(y, height - 1) * width + Math.min(x, width - 1)];
    const block = (x, y) => mean(over(step, step, (dx, dy) => grey(step * x + dx, step * y + dy)));
    expectClose(
      floats.frame,
      pixels(({ x, y, i }) => block(x, y) * floats.counted[i] + 4),
    );
  }),
);

test('blur', () =>
  onGrids(({ kernels, at, floats, shape, pixels, index, over }) => {
    kernels.blur(at.frame, 0.2, at.scratch, ...shape);
    const weights = [0.2, 0.6, 0.2];
    const blurred = ({ x, y }) =>
      sum(over(3, 3, (dx, dy) => weights[dx] * weights[dy] * floats.frame[index(x + dx - 1, y + dy - 1)]));
    expectClose(floats.scratch, pixels(blurred));
  }));

test('edges', () =>
  onGrids(({ kernels, at, floats, shape, pixels, index }) => {
    kernels.edges(at.frame, at.edges, ...shape);
    const level = (x, y) => floats.frame[index(x, y)];
    const slope = ({ x, y }) => Math.hypot(level(x + 1, y) - level(x - 1, y), level(x, y + 1) - level(x, y - 1)) / 2;
    expectClose(floats.edges, pixels(slope));
  }));

test('median', () => {
  const grid = new Grid({ width: 16, height: 16 }, undefined);
  const value = fc.oneof(fc.nat(3), fc.float({ min: 0, noNaN: true, noDefaultInfinity: true }));
  fc.assert(
    fc.property(fc.array(value, { maxLength: 256, size: 'max' }), (values) => {
      grid.floats.scratch.set(values);
      expect(grid.median(values.length)).toBe(values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0);
    }),
  );
});

test('fitLight', () =>
  onGrids(({ kernels, at, floats: { frame, shortTerm, fits }, shape, columns, rows, cells, inCell, over }) => {
    kernels.fitLight(at.frame, at.shortTerm, 2, 150, at.scratch, at.fits, ...shape);
    const fit = (x, y) => {
      const near = over(5, 5, (dx, dy) => inCell(clamp(x + dx - 2, 0, columns - 1), clamp(y + dy - 2, 0, rows - 1)));
      const meanOf = (value) => mean(near.flat().map(value));
      const [now, then] = [meanOf((i) => frame[i]), meanOf((i) => shortTerm[i])];
      const covariance = meanOf((i) => (frame[i] - now) * (shortTerm[i] - then));
      const gain = Math.max(0, (covariance + (150 * now) / then) / (meanOf((i) => (shortTerm[i] - then) ** 2) + 150));
      return [gain, now - gain * then, now / then, Math.min(1, then / now)];
    };
    expectClose(fits, cells(fit).flat(), 1e-4);
  }));

test('residuals', () =>
  onGrids(({ kernels, at, floats: { frame, shortTerm, fits, shortResidual, lightChange }, shape, pixels }) => {
    fits.set(fits.map((value) => value / 200));
    kernels.residuals(at.frame, at.shortTerm, at.fits, at.shortResidual, at.lightChange, ...shape);
    const expected = (i, cell) => fits[4 * cell] * shortTerm[i] + fits[4 * cell + 1];
    expectClose(
      shortResidual,
      pixels(({ i, cell }) => Math.abs(frame[i] - expected(i, cell)) * fits[4 * cell + 3]),
    );
    expectClose(
      lightChange,
      pixels(({ i, cell }) => (expected(i, cell) - shortTerm[i]) * fits[4 * cell + 3]),
    );
  }));

test('computeTolerance', () =>
  onGrids(
    ({
      kernels,
      at,
      floats: { frame, edges, lightChange, meanResidual, meanResidualNearby, tolerance },
      shape,
      pixels,
    }) => {
      const planes = [at.frame, at.edges, at.lightChange, at.meanResidual, at.meanResidualNearby];
      kernels.computeTolerance(...planes, 20, 0.1, 0.2, 0.3, 0.4, at.tolerance, ...shape);
      const floor = (i) => Math.hypot(20, 0.1 * frame[i], 0.2 * edges[i], 0.3 * lightChange[i]);
      expectClose(
        tolerance,
        pixels(({ i }) => Math.max(floor(i), 0.4 * meanResidual[i], 0.4 * meanResidualNearby[i])),
      );
    },
  ));

test('countChanged', () =>
  onGrids(({ kernels, at, floats, shape, columns, cells, inCell }) => {
    const { shortResidual, longResidual, edges, tolerance, counted, presence, evidence } = floats;
    kernels.countChanged(
      at.shortResidual,
      at.longResidual,
      at.edges,
      at.tolerance,
      at.counted,
      at.presence,
      1.5,
      0.1,
      0.5,
      2.5,
      at.evidence,
      ...shape,
    );
    const surprise = (i, cell) =>
      Math.min(shortResidual[i] * (1 + 1.5 * presence[cell]), longResidual[i] - 0.1 * edges[i]) / tolerance[i];
    const changed = (i, cell) => counted[i] * clamp((surprise(i, cell) - 0.5) / 2, 0, 1);
    expectClose(
      evidence,
      cells((x, y) => sum(inCell(x, y).map((i) => changed(i, y * columns + x)))),
    );
  }));

test('runningMean', () =>
  onGrids(({ kernels, at, floats: { frame, shortTerm, presence }, shape, pixels }) => {
    const moved = ({ i, cell }) => 1.5 * (shortTerm[i] + 0.3 * (1 - 0.9 * presence[cell]) * (frame[i] - shortTerm[i]));
    const expected = pixels(moved);
    kernels.runningMean(at.shortTerm, at.frame, 0.3, at.presence, 0.9, 1.5, ...shape);
    expectClose(shortTerm, expected);
  }));

test('clip', () =>
  onGrids(({ kernels, at, floats: { shortResidual, tolerance, scratch }, shape, pixels }) => {
    kernels.clip(at.shortResidual, at.tolerance, 2, 30, at.scratch, ...shape);
    expectClose(
      scratch,
      pixels(({ i }) => Math.max(30, Math.min(shortResidual[i], 2 * tolerance[i]))),
    );
  }));
