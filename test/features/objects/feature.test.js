// Where events meet the model, with a stand-in for it that answers when the test says so.
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { now } from '../../../src/base/clock.ts';
import { create } from '../../../src/features/objects/feature.ts';
import { logOf } from '../../support/cli.js';
import { room } from '../../support/pictures.js';
import { feed, openPipeline } from '../../support/pipeline.js';

beforeEach(() => vi.useFakeTimers({ toFake: ['performance'] }));
afterEach(() => vi.useRealTimers());

async function camera(gap = 10) {
  const [began, started, asked] = [Date.now(), performance.now(), []];
  const model = { cpu: 0, peakMemory: 0, find: () => new Promise((resolve) => asked.push(resolve)) };
  const load = async (host) => [await create(host, model)];
  const pipeline = await openPipeline({ objects: true, 'event-gap': gap }, { mode: 'live', load });
  return {
    pipeline,
    frame(seconds, motion = true) {
      vi.advanceTimersByTime(started + 1000 * seconds - performance.now());
      return feed(pipeline, room(), performance.now() / 1000, began + 1000 * seconds, { motion, first: false });
    },
    async seesNobody() {
      while (asked.length === 0) await new Promise(setImmediate);
      asked.pop()([]);
      await pipeline.settle();
    },
    /** For each event that has ended. */
    async outcomes() {
      await pipeline.store.idle();
      const ends = logOf(pipeline.setup.output).filter(({ type }) => type === 'end');
      return ends.map(({ unchecked }) => (unchecked ? 'unchecked' : 'checked'));
    },
  };
}

test.each([
  ['while a later check is under way leaves it unchecked', true, 'unchecked'],
  ['between checks does not', false, 'checked'],
])('an unplug in mid-event %s', async (_, moving, outcome) => {
  const porch = await camera();
  await porch.frame(0);
  await porch.seesNobody();
  await porch.frame(0.5, moving);
  porch.pipeline.endStream('lost', now());
  expect(await porch.outcomes()).toEqual([outcome]);
});

test('an event that ends because its result is late is unchecked', async () => {
  const porch = await camera(2);
  await porch.frame(0);
  await porch.frame(4.9, false);
  expect(await porch.outcomes()).toEqual([]);
  await porch.frame(5.1, false);
  expect(await porch.outcomes()).toEqual(['unchecked']);
});

test('the event that an unmute begins is checked at once', async () => {
  const porch = await camera();
  await porch.frame(0);
  await porch.seesNobody();
  porch.pipeline.events.splitMotion();
  await porch.frame(0.1);
  expect(porch.pipeline.holdsEvent).toBe(true);
});
