import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MaeDetector } from '../../src/compare/mae.ts';
import { flat } from '../support/pictures.js';

function verdicts(frames, options) {
  const detector = new MaeDetector({ threshold: 700, reference: 'kept', ...options });
  return frames.map((frame) => {
    detector.canvas(frame).data.set(frame.data);
    return detector.judge();
  });
}
const scores = (levels, options) =>
  verdicts(
    levels.map((level) => flat(level)),
    options,
  ).map(({ score }) => score);

test("scores are on ImageMagick's scale", () => {
  expect(scores([0, 255])).toEqual([0, 65535]);
  expect(scores([10, 13])).toEqual([0, 771]);
});

test('motion is a score strictly above the threshold, and the first frame is quiet', () => {
  const motion = (threshold) => verdicts([flat(10), flat(13)], { threshold }).map((verdict) => verdict.motion);
  expect(motion(771)).toEqual([false, false]);
  expect(motion(770)).toEqual([false, true]);
});

test('slow change adds up against the kept frame, and not against the previous one', () => {
  expect(scores([0, 1, 2, 3, 4])).toEqual([0, 257, 514, 771, 257]);
  expect(scores([0, 1, 2, 3, 4], { reference: 'previous' })).toEqual([0, 257, 257, 257, 257]);
});

test('a change of size starts a new reference', () => {
  const [, resized] = verdicts([flat(0), flat(255, { width: 120, height: 160 })]);
  expect(resized).toEqual({ score: 0, motion: false, first: true });
});

test('the sum does not overflow on the largest differences at 4K', () => {
  const size = { width: 3840, height: 2160 };
  expect(verdicts([flat(0, size), flat(255, size)])[1].score).toBe(65535);
});

test('the kernel equals a plain sum at any size, with or without a mask', () => {
  const cases = fc
    .record({ width: fc.integer({ min: 1, max: 61 }), height: fc.integer({ min: 1, max: 23 }) })
    .chain((size) => {
      const bytes = (length) => fc.uint8Array({ minLength: length, maxLength: length });
      const count = size.width * size.height;
      return fc.tuple(fc.constant(size), bytes(3 * count), bytes(3 * count), fc.option(bytes(count), { freq: 2 }));
    });
  fc.assert(
    fc.property(cases, ([size, a, b, random]) => {
      const marks = random?.map((byte) => (byte < 128 ? 255 : 0));
      const differences = [...a].flatMap((sample, i) => (marks?.[Math.floor(i / 3)] ? [] : Math.abs(sample - b[i])));
      const expected = (257 * differences.reduce((sum, each) => sum + each, 0)) / Math.max(1, differences.length);
      const frames = [a, b].map((data) => ({ ...size, data }));
      expect(verdicts(frames, { ignore: marks && (() => marks) })[1].score).toBe(expected);
    }),
  );
});
