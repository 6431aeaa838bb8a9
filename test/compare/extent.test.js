import { expect, test } from 'vitest';
import { extentOf } from '../../src/compare/extent.ts';

test('the extent holds every cell that moved, and no more', () => {
  const moved = (...rows) => ({ size: { width: 8, height: 4 }, cell: 2, marks: Uint8Array.from(rows.flat()) });
  expect(extentOf(moved([0, 0, 1, 0], [0, 1, 0, 0]))).toEqual({ x: 0.25, y: 0, width: 0.5, height: 1 });
  expect(extentOf(moved([0, 0, 0, 0], [0, 0, 0, 1]))).toEqual({ x: 0.75, y: 0.5, width: 0.25, height: 0.5 });
  expect(extentOf(moved([0, 0, 0, 0], [0, 0, 0, 0]))).toBeUndefined();
});
