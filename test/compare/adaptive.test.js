import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { AdaptiveDetector } from '../../src/compare/adaptive/detector.ts';
import { shrunk } from '../../src/image/pixels.ts';
import { chance, film, flagged, mottle, random, room, withWalker } from './adaptive-footage.js';
import { disturbances, SUDDEN, upheavals } from './adaptive-scenes.js';

const walker = withWalker(room, { enters: 4 });

describe.each([5, 2])('at %i frames a second', (fps) => {
  describe.each(Object.entries(disturbances))('%s', (_, disturb) => {
    test('is quiet', () => {
      expect(flagged(film(disturb(room), { fps, seconds: 16 }), 4)).toBe(0);
    });

    test('hides someone who walks in at that moment for a second at most', () => {
      const verdicts = film(disturb(withWalker(room, { enters: SUDDEN })), { fps });
      expect(flagged(verdicts, SUDDEN + 1)).toBe(1);
    });
  });

  test.each(Object.entries(upheavals))('%s is over in 2 seconds, and leaves it watchful', (_, upset) => {
    const verdicts = film(upset(withWalker(room, { enters: 12 })), { fps, seconds: 16 });
    expect(flagged(verdicts, SUDDEN + 2, 12)).toBe(0);
    expect(flagged(verdicts, 13)).toBe(1);
  });

  test('heavy noise is quiet, and hides nobody', () => {
    const verdicts = film(withWalker(room, { enters: 8 }), { fps, noise: 12 });
    expect(flagged(verdicts, 0, 8)).toBe(0);
    expect(flagged(verdicts, 8.5)).toBe(1);
  });

  test('catches someone in a room that is nearly black', () => {
    const verdicts = film((x, y, t) => walker(x, y, t) / 10, { fps, seconds: 9, noise: 0.7 });
    expect(flagged(verdicts, 0, 4)).toBe(0);
    expect(flagged(verdicts, 4.5)).toBe(1);
  });

  test('is quiet within a second of someone leaving', () => {
    const verdicts = film(withWalker(room, { enters: 4, speed: 40 }), { fps });
    expect(flagged(verdicts, 4, 8)).toBe(1);
    expect(flagged(verdicts, 9)).toBe(0);
  });

  test('follows someone who only sways on the spot', () => {
    const standing = withWalker(room, { enters: 4, stops: 50 });
    const swaying = (x, y, t) =>
      t < 6 ? standing(x, y, t) : withWalker(room, { enters: 0, stops: 50 + Math.sin(2 * t) })(x, y, t);
    expect(flagged(film(swaying, { fps, seconds: 25 }), 4)).toBe(1);
  });

  test('lets go of something that was put down', () => {
    expect(flagged(film(withWalker(room, { enters: 4, stops: 50 }), { fps }), 9)).toBe(0);
  });
});

test('learns a screen that starts to flicker later', () => {
  const flickering = disturbances['a screen that flickers'](room);
  const verdicts = film((x, y, t) => (t < 20 ? room(x, y) : flickering(x, y, t)), { fps: 2, seconds: 150 });
  expect(flagged(verdicts, 20, 25)).toBeGreaterThan(0.5);
  expect(flagged(verdicts, 120)).toBe(0);
});

test('the first frame is quiet, and so is the first at a new size', () => {
  const detector = new AdaptiveDetector({ sensitivity: 5 });
  const verdicts = [640, 640, 320, 320].map((width, t) => {
    detector.canvas({ width, height: 240 }).data.fill(width / 4);
    return detector.judge(t);
  });
  expect(verdicts).toEqual([true, false, true, false].map((first) => ({ score: 0, motion: false, first })));
});

test('motion is a score above 100, and comes with a box', () => {
  const verdicts = film(withWalker(room, { enters: 4, speed: 40 }));
  expect(new AdaptiveDetector({ sensitivity: 5 }).threshold).toBe(100);
  expect(verdicts.map(({ motion }) => motion)).toEqual(verdicts.map(({ score }) => score > 100));
  expect(verdicts.map(({ motion }) => motion)).toEqual(verdicts.map(({ box }) => box !== undefined));
});

test.each([
  [64, 48],
  [333, 251],
  [480, 640],
  [1280, 720],
  [1920, 1080],
  [3840, 2160],
])('finds and boxes a walker at %ix%i', (width, height) => {
  const verdicts = film(walker, { size: { width, height }, fps: 2, seconds: 6.5 });
  expect(flagged(verdicts, 0, 4)).toBe(0);
  expect(flagged(verdicts, 4.5)).toBe(1);
  // At 6 seconds the walker covers x from 50 to 65, and y from 60 to 104.
  const { box } = verdicts.at(-1);
  expect(Math.abs(160 * (box.x + box.width / 2) - 57)).toBeLessThan(10);
  expect(Math.abs(120 * (box.y + box.height / 2) - 82)).toBeLessThan(10);
  expect(box.width * box.height).toBeLessThan(0.2);
});

test.each([30, 1, 1 / 60])('works at %d frames a second', (fps) => {
  const enters = Math.max(3, 6 / fps);
  const view = withWalker(room, { enters, speed: Math.min(25, 20 * fps) });
  const verdicts = film(view, { fps, seconds: enters + Math.max(1, 4 / fps) });
  expect(flagged(verdicts, 0, enters)).toBe(0);
  expect(flagged(verdicts, enters)).toBe(1);
});

test('a clock that stands still does not blind it', () => {
  const detector = new AdaptiveDetector({ sensitivity: 5 });
  const judge = (level) => {
    const { data } = detector.canvas({ width: 160, height: 120 });
    data.fill(100).fill(level, 160 * 50, 160 * 56);
    return detector.judge(7).motion;
  };
  expect(Array.from({ length: 120 }, () => judge(100))).not.toContain(true);
  expect(judge(200)).toBe(true);
  expect(Array.from({ length: 120 }, () => judge(100)).at(-1)).toBe(false);
});

test('higher sensitivity catches smaller things', () => {
  const smallestCaught = (sensitivity) =>
    [2, 4, 6, 9, 14, 20, 30].find(
      (height) => flagged(film(withWalker(room, { enters: 3, height }), { sensitivity, seconds: 6 }), 3) > 0.8,
    );
  const [low, usual, high] = [1, 5, 9.5].map(smallestCaught);
  expect(low).toBeGreaterThan(usual);
  expect(usual).toBeGreaterThan(high);
});

describe('a mask', () => {
  const leftOf = (share) => (size) =>
    Uint8Array.from({ length: size.width * size.height }, (_, at) => (at % size.width < share * size.width ? 255 : 0));

  test('hides a walker until they step out of it', () => {
    const verdicts = film(walker, { ignore: leftOf(0.5), size: { width: 640, height: 480 }, seconds: 9 });
    expect(flagged(verdicts, 0, 6.5)).toBe(0);
    expect(flagged(verdicts, 7)).toBe(1);
    expect(Math.min(...verdicts.map(({ box }) => box?.x ?? 1))).toBeGreaterThanOrEqual(0.5);
  });

  test('lets nothing under it affect any score', () => {
    const view = withWalker(room, { enters: 4, speed: 40 });
    const wild = (x, y, t) => (x < 120 ? 128 + 127 * chance(t, 1) * mottle(x / 9, y / 9, 1) : view(x, y, t));
    const verdicts = film(view, { ignore: leftOf(0.75) });
    expect(flagged(verdicts)).toBeGreaterThan(0);
    expect(film(wild, { ignore: leftOf(0.75) })).toEqual(verdicts);
  });

  test('over everything leaves every score 0', () => {
    expect(new Set(film(walker, { ignore: leftOf(1) }).map(({ score }) => score))).toEqual(new Set([0]));
  });
});

test('any pictures at any size and times give a finite score, and a box inside the picture', () => {
  const side = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 2500 }));
  const frame = fc.record({ wait: fc.constantFrom(0, 1 / 30, 0.5, 60), level: fc.nat(255), specks: fc.nat(3) });
  const frames = fc.array(frame, { minLength: 8, maxLength: 14 });
  fc.assert(
    fc.property(fc.record({ width: side, height: side }), frames, (size, frames) => {
      const detector = new AdaptiveDetector({ sensitivity: 10 });
      let t = 0;
      for (const [i, { wait, level, specks }] of frames.entries()) {
        const { width, height, channels, data } = detector.canvas(size);
        expect([1, 2, 4, 8].map((factor) => shrunk(size, factor))).toContainEqual({ width, height });
        expect(channels).toBe(1);
        expect(data).toHaveLength(width * height);
        for (let at = 0; at < data.length; at++) data[at] = random(at >> 3, i) < specks / 10 ? 255 - level : level;
        t += wait;
        const { score, box = { x: 0, y: 0, width: 1, height: 1 } } = detector.judge(t);
        expect(score).toSatisfy((value) => Number.isFinite(value) && value >= 0);
        expect(Math.min(box.x, box.y)).toBeGreaterThanOrEqual(0);
        expect(Math.min(box.width, box.height)).toBeGreaterThan(0);
        expect(Math.max(box.x + box.width, box.y + box.height)).toBeLessThanOrEqual(1);
      }
    }),
  );
});
