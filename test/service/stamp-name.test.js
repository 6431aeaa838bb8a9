import { expect, test, vi } from 'vitest';
import { hasLettersFor, Stamp } from '../../src/image/stamp.ts';
import { stampFor } from '../../src/service/stamp-name.ts';
import { needs } from '../support/needs.js';

const NOON = Date.UTC(2026, 0, 1, 12);
const VGA = { width: 640, height: 480 };
const labelOf = (name, size = VGA) => new Stamp(name).label(NOON, size);
const ink = ({ data }) => data.filter(Boolean).length;

test('a short name stands on one line with the time', () => {
  expect(labelOf('door')).toMatchObject({ width: 292, height: 20 });
});

test.each([
  [160, 120],
  [240, 320],
  [97, 120],
  [400, 1080],
])('the longest host name fits a picture of %ix%i whole', (width, height) => {
  const name = 'abcdefghi'.repeat(7);
  const label = labelOf(name, { width, height });
  expect([label.width <= width, label.height <= height, label.width % 2, label.height % 2]).toEqual([true, true, 0, 0]);
  expect(ink(label)).toBe(ink(labelOf(name, { width: 2000, height: 270 })));
});

test('Latin, Cyrillic and Greek need no font', () => {
  for (const name of ['Gårdsplass', 'Straße', 'łąka', 'абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ', 'αυλή', 'cổng']) {
    expect(hasLettersFor(name), name).toBe(true);
  }
  expect(labelOf('gård'.normalize('NFD'))).toEqual(labelOf('gard'));
  expect(labelOf('двор')).not.toEqual(labelOf('вход'));
});

needs('fc-list')('another script is drawn in a font, within the picture', async () => {
  const warn = vi.fn();
  const [gate, yard] = [await stampFor('שער'.repeat(9), warn), await stampFor('חצר'.repeat(9), warn)];
  const small = { width: 160, height: 120 };
  expect(warn).not.toHaveBeenCalled();
  expect(gate.label(NOON, small).width).toBeLessThanOrEqual(small.width);
  expect(gate.label(NOON, small)).not.toEqual(yard.label(NOON, small));
});

test('without a font there is a warning, and the time is still stamped', async () => {
  const warn = vi.fn();
  vi.stubEnv('PATH', '');
  const stamp = await stampFor('玄関', warn).finally(() => vi.unstubAllEnvs());
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('cannot show the name 玄関'));
  expect(stamp.label(NOON, VGA)).toEqual(labelOf('??'));
});
