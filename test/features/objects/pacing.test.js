import { expect, test } from 'vitest';
import { CpuBudget, DetectionPace } from '../../../src/features/objects/pacing.ts';

const halfSeconds = (from, to) => Array.from({ length: 2 * (to - from) }, (_, i) => from + i / 2);

/** The moments of motion that are checked. `kindAt` says what a check finds. */
function checks(moments, kindAt) {
  const schedule = new DetectionPace();
  return moments.filter((seconds) => {
    if (!schedule.isDue(seconds)) return false;
    schedule.checking(seconds);
    schedule.found(kindAt(seconds) ? [{ kind: kindAt(seconds) }] : []);
    return true;
  });
}

test('new motion is checked eagerly, and less often once it is nobody, a person or something else', () => {
  expect(checks(halfSeconds(0, 9), () => undefined)).toEqual([...halfSeconds(0, 4), 5, 6.5, 8]);
  expect(checks(halfSeconds(0, 7), (seconds) => seconds > 0 && 'person')).toEqual([0, 0.5, 2.5, 4.5, 6.5]);
  expect(checks(halfSeconds(0, 5), () => 'animal')).toEqual([0, 1, 2, 3, 4]);
});

test('motion after a pause is new', () => {
  expect(checks([...halfSeconds(0, 6), 8, 8.5, 9], () => undefined).slice(-4)).toEqual([5, 8, 8.5, 9]);
});

test('under endless motion a slow model gets its savings and a quarter of a core, however long it has rested', () => {
  const budget = new CpuBudget();
  budget.allows(0, 0);
  let cpu = 0;
  for (let seconds = 9000; seconds < 10_000; seconds++) if (budget.allows(seconds, cpu)) cpu++;
  expect(cpu).toBe(10 + 250);
});
