import { expect, test } from 'vitest';
import { Timeline, TRACK } from '../../../src/features/microphone/timeline.ts';

const CHUNK = 800;
const CLICK = 0x1234;

/** A card that clicks each time that it has sent a second's samples. `delay` holds a chunk up, or loses it with NaN. */
function record({ seconds, speed = 1, delay = () => 0 }) {
  const [made, heard, starts] = [[], [], []];
  const timeline = new Timeline(0, ({ data }, start) => {
    starts.push(start);
    const at = data.indexOf(0x12);
    if (at >= 0) heard.push(start + at / 2 / TRACK.rate);
  });
  const timeOf = (sample) => 1 + sample / TRACK.rate / speed;
  let arrival = 0;
  for (let sample = 0; sample < seconds * TRACK.rate; sample += CHUNK) {
    const late = delay(timeOf(sample), sample / CHUNK);
    if (Number.isNaN(late)) continue;
    const bytes = Buffer.alloc(2 * CHUNK);
    if (sample % TRACK.rate === TRACK.rate / 2) {
      bytes.writeInt16LE(CLICK, 200);
      made.push(timeOf(sample + 100));
    }
    arrival = Math.max(arrival, timeOf(sample + CHUNK) + late);
    // Cut within a sample, as a pipe may do.
    timeline.add(bytes.subarray(0, -1), arrival);
    timeline.add(bytes.subarray(-1), arrival);
  }
  const errors = made.map((time, i) => Math.abs(time - heard[i]));
  return { errors, gaps: new Set(starts.slice(1).map((start, i) => (start - starts[i]).toFixed(6))) };
}

test.each([1.0005, 0.9995])('a card at %f times its rate stays in step, though its samples come unevenly', (speed) => {
  // Left alone, it would be 0.3 s out.
  const { errors, gaps } = record({ seconds: 600, speed, delay: (_, chunk) => ((chunk * 7) % 11) / 150 });
  expect(Math.max(...errors)).toBeLessThan(0.02);
  expect([...gaps]).toEqual(['0.064000']);
});

test('samples that a stall held up keep their times', () => {
  const { errors } = record({ seconds: 20, delay: (time) => (time > 5.7 && time < 7.2 ? 7.2 - time : 0) });
  expect(Math.max(...errors)).toBeLessThan(0.002);
});

test('samples that were lost become silence, and what follows is back in step', () => {
  const { errors, gaps } = record({ seconds: 20, delay: (time) => (time > 5.7 && time < 6.2 ? Number.NaN : 0) });
  expect(Math.max(...errors.slice(9))).toBeLessThan(0.002);
  expect([...gaps]).toEqual(['0.064000']);
});
