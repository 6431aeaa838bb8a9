import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NEAR } from '../../src/video/clip-rate.ts';
import { FrameTimes } from '../../src/video/frame-times.ts';
import { series } from '../support/store.js';

const timesOf = (arrivals, own = () => undefined) => {
  const times = new FrameTimes(1 / 15);
  return arrivals.map((arrival, n) => times.next(arrival, own(n)));
};
const STEADY = series(600, 100, 0.04);

test.each([
  ['steps back', (n) => 0.04 * n - (n > 50 ? 3600 : 0), 0.001],
  ['steps on', (n) => 0.04 * n + (n > 50 ? 3600 : 0), 0.001],
  ['stands', () => 7, 0.001],
  ['runs at half speed', (n) => 0.02 * n, 0.75],
])('a camera whose clock %s is recorded in real time', (_, own, tolerance) => {
  const errors = timesOf(STEADY, own).map((seconds, n) => Math.abs(seconds - STEADY[n]));
  expect(Math.max(...errors)).toBeLessThan(tolerance);
});

test('frames that a stalled network delivers in a burst keep their pace', () => {
  const times = timesOf(STEADY.map((arrival) => (arrival > 110 && arrival < 110.4 ? 110.4 : arrival)));
  const steps = times.slice(1).map((seconds, n) => seconds - times[n]);
  expect(Math.min(...steps)).toBeGreaterThan(0.019);
  expect(Math.max(...steps)).toBeLessThan(0.1);
});

test('a camera that opens with a second of frames in hand soon has its true rate', () => {
  const times = new FrameTimes(1 / 15);
  for (let n = 0; n < 70; n++) times.next(Math.max(n / 15, 1 + n / 200));
  expect(times.period * 15).toBeGreaterThan(1 - NEAR);
});

test('and one with a clock of its own soon has its true times', () => {
  const arrivals = series(60, 0, 1 / 15).map((seconds) => Math.max(seconds, 1));
  expect(timesOf(arrivals, (n) => n / 15).at(-1) - arrivals.at(-1)).toBeLessThan(0.07);
});

test('however frames arrive, their times only go forward', () => {
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.constant(0), fc.double({ min: 0, max: 5, noNaN: true }))), (gaps) => {
      const times = timesOf(gaps.map((_, n) => gaps.slice(0, n + 1).reduce((a, b) => a + b)));
      expect(times.filter((seconds, n) => seconds < times[n - 1] + 0.0009)).toEqual([]);
    }),
  );
});

test.each([
  ['at once', 0],
  ['at twice their pace', 0.5],
])("frames that come %s after a stall of 3 s keep the times of the camera's clock", (_, share) => {
  const arrivals = STEADY.map((taken) => (taken > 110 ? Math.max(taken, 113 + share * (taken - 110)) : taken));
  const errors = timesOf(arrivals, (n) => 0.04 * n).map((seconds, n) => Math.abs(seconds - STEADY[n]));
  expect(Math.max(...errors)).toBeLessThan(0.25);
});

test('a camera whose clock stood still during an outage soon has its true times again', () => {
  const arrivals = STEADY.map((taken) => (taken > 110 ? taken + 5 : taken));
  const times = timesOf(arrivals, (n) => 0.04 * n);
  expect(arrivals[350] - times[350]).toBeLessThan(0.51);
});
