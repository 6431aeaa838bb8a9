import { expect, test } from 'vitest';
import { formatBytes } from '../../src/base/text.ts';

test.each([
  [0, '0 B'],
  [999, '999 B'],
  [1500, '1.5 kB'],
  [999_400_000, '999 MB'],
  [999_600_000, '1 GB'],
  [12_300_000_000, '12 GB'],
])('%d bytes are %s', (bytes, text) => {
  expect(formatBytes(bytes)).toBe(text);
});
