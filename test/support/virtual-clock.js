import { setImmediate } from 'node:timers/promises';
import { clock } from '../../src/base/clock.ts';

/** Replaces the program's clock with one that moves only in `advance`, until `restore`. */
export function virtualClock(startMs) {
  const real = { ...clock };
  const sleepers = new Set();
  let elapsedMs = 0;
  Object.assign(clock, {
    wallMs: () => startMs + elapsedMs,
    monotonicMs: () => elapsedMs,
    boot: () => ['virtual', elapsedMs],
    sleep: (ms, { signal } = {}) =>
      new Promise((resolve) => {
        const wake = () => {
          sleepers.delete(sleeper);
          signal?.removeEventListener('abort', wake);
          resolve();
        };
        const sleeper = { untilMs: elapsedMs + ms, wake };
        sleepers.add(sleeper);
        signal?.addEventListener('abort', wake);
        if (signal?.aborted) wake();
      }),
  });
  return {
    /** Wakes those who sleep until then, and waits for the file operations that they start. */
    async advance(ms) {
      elapsedMs += ms;
      for (const { untilMs, wake } of [...sleepers]) if (untilMs <= elapsedMs) wake();
      do await setImmediate();
      while (process.getActiveResourcesInfo().some((name) => /Req/.test(name)));
    },
    restore: () => Object.assign(clock, real),
  };
}
