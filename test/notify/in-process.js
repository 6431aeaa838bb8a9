// The notifier's core in the test's own process, on a clock that only the test moves.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { clock } from '../../src/base/clock.ts';
import { Notifier } from '../../src/notify/notifier.ts';
import { createLog } from '../../src/runtime/log.ts';
import { scratch } from '../support/folders.js';

const STEP_MS = 250;

/** Replaces the clock until the test ends. Returns the way to move it on. */
function replaceClock() {
  const [real, startMs, sleepers] = [{ ...clock }, Date.now(), new Set()];
  let nowMs = 0;
  Object.assign(clock, {
    wallMs: () => startMs + nowMs,
    monotonicMs: () => nowMs,
    sleep: (ms, { signal } = {}) =>
      new Promise((resolve) => {
        const sleeper = { untilMs: nowMs + ms, wake };
        function wake() {
          sleepers.delete(sleeper);
          signal?.removeEventListener('abort', wake);
          resolve();
        }
        sleepers.add(sleeper);
        signal?.addEventListener('abort', wake);
        if (signal?.aborted) wake();
      }),
  });
  const advance = (ms) => {
    nowMs += ms;
    for (const { untilMs, wake } of [...sleepers]) if (untilMs <= nowMs) wake();
  };
  return { advance, restore: () => Object.assign(clock, real) };
}

/** Follows `output` for one target. `until` moves the clock on in steps, until `read` gives what is expected. */
export function runNotifier(output, target, settings = {}) {
  const { advance, restore } = replaceClock();
  const limits = { cooldown: 0, timeout: 3600, 'give-up': 7200 };
  const route = { camera: { name: 'porch', output }, label: 'test', key: 'test', ...limits, ...settings };
  const [stopping, stateFolder] = [new AbortController(), scratch()];
  const notifier = new Notifier([{ route, target }], { log: createLog('silent'), stop: stopping.signal, stateFolder });
  const running = notifier.run();
  onTestFinished(async () => {
    stopping.abort();
    await sleep(0);
    advance(60_000);
    await running.finally(restore);
  });
  const step = (read) => {
    advance(STEP_MS);
    return read();
  };
  return { notifier, route, stateFolder, until: (read) => expect.poll(() => step(read), { interval: 10 }) };
}
