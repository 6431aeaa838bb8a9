import { expect, test } from 'vitest';
import { withoutOrientation } from '../../src/capture/rtsp/sei.ts';

const stripped = (hex, headerBytes = 1) =>
  withoutOrientation(Buffer.from(hex.replaceAll(' ', ''), 'hex'), headerBytes)?.toString('hex');

test.each([
  ['a unit without the message stays as it is', '06 0601c4 80', '060601c480'],
  ['a unit with nothing else goes', '06 2f03100009 80', undefined],
  ['the messages around it stay', '06 0601c4 2f03100009 0501aa 80', '060601c40501aa80'],
  [
    'sizes do not count emulation prevention, which is put back',
    '06 0503000003 01 2f0400000300 08 80',
    '0605030000030180',
  ],
  ['a type above 255 is not taken for it', '06 ff2f01aa 80', '06ff2f01aa80'],
  ['a unit that is cut short stays', '06 05ff', '0605ff'],
])('%s', (_, unit, expected) => {
  expect(stripped(unit)).toBe(expected);
});

test("H.265's header has two bytes", () => {
  expect(stripped('4e01 2f03100009 0501aa 80', 2)).toBe('4e010501aa80');
});
