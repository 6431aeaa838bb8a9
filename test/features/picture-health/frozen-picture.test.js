import { expect, test } from 'vitest';
import { FrozenPicture } from '../../../src/features/picture-health/frozen-picture.ts';
import { flat, room } from '../../support/pictures.js';

const SIZE = { width: 96, height: 64 };
const EMPTY = room(0, SIZE);
const NOISE = [1, 2, 3].map((seed) => room(seed / 1000, SIZE));
const BLACK = flat(0, SIZE);
const noise = (seconds) => NOISE[Math.floor(seconds) % 3];

/** The seconds at which each thing happens to a camera that gives `at(seconds, reopenings)`. */
function watch(duration, at, { kind = 'network', interval = 1 } = {}) {
  const frozen = new FrozenPicture({ name: 'camera', kind });
  const times = { reopened: [], named: [], lost: [], cleared: [] };
  for (let seconds = 0; seconds < duration; seconds += interval) {
    const { problem, lost } = frozen;
    if (frozen.update({ ...at(seconds, times.reopened.length), channels: 3 }, seconds)) times.reopened.push(seconds);
    if (frozen.problem !== problem) times[problem ? 'cleared' : 'named'].push(seconds);
    if (frozen.lost && !lost) times.lost.push(seconds);
  }
  return times;
}

const freezing = (seconds) => noise(Math.min(seconds, 20));

test('a freeze is named after two minutes, and is lost if reopening does not help', () => {
  expect(watch(400, freezing)).toEqual({ named: [140], reopened: [140, 260, 380], lost: [170], cleared: [] });
});

test('one that reopening cures raises no alarm', () => {
  const times = watch(400, (seconds, reopenings) => (reopenings ? noise(seconds) : freezing(seconds)));
  expect(times).toEqual({ named: [140], reopened: [140], lost: [], cleared: [145] });
});

test('a new still after each reopening is no recovery', () => {
  const times = watch(900, (seconds, reopenings) => noise(Math.min(seconds, 20) + reopenings));
  expect(times).toMatchObject({ named: [140], lost: [170], cleared: [] });
});

test('a camera that shows noise only now and then raises one alarm', () => {
  const { named, lost } = watch(3000, (seconds) => freezing(seconds % 600));
  expect([named.length, lost]).toEqual([5, [170]]);
});

test('video that changes only at key frames, and a long interval, still show a freeze', () => {
  expect(watch(200, (seconds) => noise(Math.min(seconds, 40) / 4)).named).toEqual([160]);
  expect(watch(1200, (seconds) => noise(Math.min(seconds / 60, 10)), { interval: 60 }).named).toEqual([900]);
});

const withByte = (frame, level) => ({ ...frame, data: Buffer.from(frame.data).fill(level, 0, 1) });
function visited(left) {
  const data = Buffer.from(EMPTY.data);
  for (let y = 10; y < 60; y++) data.fill(0, 3 * (y * SIZE.width + left), 3 * (y * SIZE.width + left + 15));
  return { ...EMPTY, data };
}
const captioned = { ...BLACK, data: Buffer.from(BLACK.data).fill(255, 0, 3 * 3 * SIZE.width) };

test.each([
  ['a source that is always the same', () => EMPTY],
  ['a visitor in a source without noise', (seconds) => (seconds < 30 ? visited(3 * seconds) : EMPTY)],
  ['a snapshot that is renewed every three minutes', (seconds) => noise(seconds / 180)],
  ['a black night', (seconds) => (seconds < 20 ? noise(seconds) : BLACK)],
  ['a black night with a caption', (seconds) => (seconds < 20 ? noise(seconds) : captioned)],
  ['a picture in which one byte changes', (seconds) => withByte(freezing(seconds), Math.floor(seconds / 60))],
  ['a recording', freezing, { kind: 'recording' }],
])('%s is not frozen', (_, at, options) => {
  expect(watch(1300, at, options)).toEqual({ named: [], reopened: [], lost: [], cleared: [] });
});
