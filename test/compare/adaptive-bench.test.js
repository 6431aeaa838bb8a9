import { expect, test } from 'vitest';
import { framesAt } from '../../bench/accuracy/clips.js';
import { matchesRecipe, meetsTarget, scoreClip, total } from '../../bench/accuracy/score.js';

const clip = { name: 'yard', fps: 4, labels: '-mmqqqqqqqqmqqqq' };
const score = (fps, verdicts) =>
  scoreClip(
    clip,
    framesAt(clip, fps),
    [...verdicts].map((verdict) => verdict === '!'),
  );

test('scores visits, recall and false alarms, sparing the second after a visit', () => {
  expect(score(4, '!!.!!!!!....!!!!')).toMatchObject({ visits: 2, caught: 1, recall: 100 / 3, alarms: 25 });
});

test('at a lower rate, scores only the frames taken and the visits in them', () => {
  expect(framesAt({ fps: 5, labels: 'q'.repeat(11) }, 2)).toEqual([0, 2, 5, 7, 10]);
  expect(score(2, '.!..!...')).toMatchObject({ visits: 1, caught: 1, recall: 100, alarms: 50 });
});

test('a labelled frame without a verdict is an error', () => {
  expect(() => score(4, '..........')).toThrow('yard: no verdict for 2 labelled frames');
});

test('a clip without quiet frames does not thin out the false alarms', () => {
  const rows = [
    { visits: 2, caught: 1, recall: 50, alarms: 10 },
    { visits: 1, caught: 1, recall: 100, alarms: NaN },
  ];
  expect(total('all', rows)).toEqual({ name: 'all', visits: 3, caught: 2, recall: 75, alarms: 10 });
});

test.each([
  [meetsTarget, { visits: 61, caught: 61, recall: 97, alarms: 3 }],
  [matchesRecipe, { visits: 61, caught: 58, recall: 89.6, alarms: 33.7 }],
])('check %# fails on any one figure', (check, row) => {
  const worse = [{ caught: row.caught - 1 }, { recall: row.recall - 0.6 }, { alarms: row.alarms + 0.6 }];
  expect([{}, ...worse].map((change) => check({ ...row, ...change }))).toEqual([true, false, false, false]);
});
