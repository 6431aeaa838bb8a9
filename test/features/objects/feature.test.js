// Where events meet looks, with a stand-in for the model that answers when the test says so.
import { expect, test } from 'vitest';
import { Naming } from '../../../src/features/objects/feature.ts';
import { rgbFrame } from '../../../src/image/frame.ts';
import { View } from '../../../src/image/view.ts';
import { createLog } from '../../../src/runtime/log.ts';
import { Recorder } from '../../../src/service/event-tracker.ts';
import { logOf } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { openStore } from '../../support/store.js';

const SIZE = { width: 32, height: 24 };
const PICTURE = {
  ...rgbFrame(
    SIZE,
    new Uint8Array(3 * 32 * 24).map((_, at) => 37 * at),
  ),
  channels: 3,
};

function camera(gap = 10) {
  const [root, view, log] = [scratch(), new View({ rotate: 0, flip: 'none' }), createLog('silent')];
  const store = openStore(root, { objects: true });
  const [began, asked] = [Date.now(), []];
  let seconds = 0;
  const naming = new Naming(view, store, log, () => seconds);
  naming.lookout.model.find = () => new Promise((resolve) => asked.push(resolve));
  const recorder = new Recorder({ before: 0, after: 0, 'event-gap': gap }, view, store, log, naming);
  return {
    recorder,
    frame(at, motion = true) {
      seconds = at;
      const [judgement, now] = [
        { picture: PICTURE, pixels: PICTURE, score: 1000, motion },
        { seconds, time: began + 1000 * at },
      ];
      recorder.record(judgement, now);
      naming.lookout.offer(judgement, now);
    },
    async seesNobody() {
      await expect.poll(() => asked.length, { interval: 1 }).toBe(1);
      asked.pop()([]);
      await naming.lookout.idle();
    },
    get awaited() {
      return naming.lookout.awaited;
    },
    async unchecked() {
      await store.idle();
      const ends = logOf(root).filter(({ type, kind }) => type === 'end' && kind === 'motion');
      return ends.map(({ unchecked = false }) => unchecked);
    },
  };
}

test.each([
  ['while a later look is under way leaves it unchecked', true],
  ['between looks does not', false],
])('an unplug in mid-event %s', async (_, looking) => {
  const porch = camera();
  porch.frame(0);
  await porch.seesNobody();
  porch.frame(0.5, looking);
  porch.recorder.finish(Date.now(), true);
  expect(await porch.unchecked()).toEqual([looking]);
});

test('an event that ends because its answer is late is unchecked', async () => {
  const porch = camera(2);
  porch.frame(0);
  porch.frame(4.9, false);
  expect(await porch.unchecked()).toEqual([]);
  porch.frame(5.1, false);
  expect(await porch.unchecked()).toEqual([true]);
});

test('the event that an unmute begins is looked at at once', async () => {
  const porch = camera();
  porch.frame(0);
  await porch.seesNobody();
  porch.recorder.split();
  porch.frame(0.1);
  expect(porch.awaited).toBe(true);
});
