import { expect, test } from 'vitest';
import { clock } from '../../src/base/clock.ts';
import { runNotifier } from './in-process.js';
import { box, PAIR } from './support.js';

test('a try is cut off by the clock, and its message is sent again', async () => {
  const camera = box({});
  await camera.motion();
  const [events, cutOffsMs] = [[], []];
  const send = async ({ message }, signal) => {
    if (cutOffsMs.length > 0) return void events.push(message.event);
    await clock.sleep(600_000, { signal });
    cutOffsMs.push(clock.monotonicMs());
    signal.throwIfAborted();
  };
  const { notifier, until } = runNotifier(camera.output, { send }, { timeout: 40 });
  await until(() => notifier.failures).toEqual(['test: no answer within 40 s']);
  await until(() => events).toEqual(PAIR);
  expect(cutOffsMs[0]).toBeGreaterThanOrEqual(40_000);
});
