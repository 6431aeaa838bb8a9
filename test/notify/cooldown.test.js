import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Cooldown } from '../../src/notify/cooldown.ts';

const at = (seconds, event, id) => ({ event, id, text: '', time: new Date(seconds * 1000).toISOString() });
const visit = (from, to) => [at(from, 'motion-started', from), at(to, 'motion-ended', from)];

function thinned(seconds, messages) {
  const cooldown = new Cooldown(seconds, {});
  return [...messages.flatMap((message) => cooldown.admit(message)), ...cooldown.due(Infinity)];
}

test('a visit within the cool-down is left out and counted, and one that outlasts it is told', () => {
  const sent = thinned(60, [visit(0, 5), visit(20, 25), visit(50, 70), visit(100, 119), visit(120, 121)].flat());
  expect(sent.map(({ id, skipped }) => [id, skipped])).toEqual(
    [0, 50, 120].flatMap((id) => [
      [id, id ? 1 : undefined],
      [id, undefined],
    ]),
  );
  expect(sent[2].text).toContain('the cool-down left out 1 earlier event');
});

test('a clock that is set back does not prolong it', () => {
  expect(thinned(60, [...visit(9000, 9001), ...visit(10, 11)])).toHaveLength(4);
});

test('whatever the times, pairs stay whole, every event is told or counted, and the last word is true', () => {
  const steps = fc.array(fc.integer({ min: -20, max: 90 }), { minLength: 1 });
  fc.assert(
    fc.property(steps, fc.constantFrom(0, 30, 600), (gaps, seconds) => {
      let time = 10_000;
      const messages = gaps.map((gap, i) => {
        time += gap;
        return at(time, i % 2 ? 'camera-back' : 'camera-lost', i >> 1);
      });
      const sent = thinned(seconds, messages);
      if (seconds === 0) expect(sent).toEqual(messages);
      expect(sent.at(-1).event).toBe(messages.at(-1).event);
      for (const [i, { event, id }] of sent.entries()) {
        expect(event).toBe(i % 2 ? 'camera-back' : 'camera-lost');
        if (i % 2) expect(id).toBe(sent[i - 1].id);
        else expect(sent[i].skipped ?? 0).toBe(id - (sent[i - 1]?.id ?? -1) - 1);
      }
    }),
  );
});
