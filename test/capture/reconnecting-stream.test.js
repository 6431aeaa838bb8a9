import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { monotonicSeconds } from '../../src/base/clock.ts';
import { ReconnectingStream } from '../../src/capture/reconnecting-stream.ts';
import { LoginRefused } from '../../src/capture/source.ts';
import { flat } from '../support/pictures.js';

beforeEach(() => vi.useFakeTimers({ toFake: ['performance'] }));
afterEach(() => vi.useRealTimers());

const feedOf = (stream) =>
  new ReconnectingStream({ name: 'camera', kind: 'network', open: async () => ({ close() {}, ...stream }) }, 0);

test('refused logins are tried ever further apart, as the status says, and a signal ends the wait', async () => {
  const [tries, said, started] = [[], [], monotonicSeconds()];
  const feed = feedOf({
    async read() {
      if (tries.push(Math.round((monotonicSeconds() - started) / 60)) === 3) return flat(0);
      throw new LoginRefused('Refused');
    },
  });
  // Without the signal each turn would take a second.
  for (let turn = 0; turn < 100 && tries.length < 4; turn++) {
    await feed.next(AbortSignal.abort()).catch((fault) => said.push(fault.message));
    vi.advanceTimersByTime(60_000);
  }
  expect(tries).toEqual([0, 2, 7, 8]);
  // Every call during a wait names the login, so a caller that has forgotten it hears again.
  expect(said.map((text) => /^Refused; waiting (\d+) minutes/.exec(text)[1]).join('')).toBe('22555552');
});

test('the time between snapshots is not a stall', async () => {
  const frames = [flat(0)];
  const feed = feedOf({ period: 60, read: async () => frames.pop() ?? 'nothing' });
  await feed.next();
  vi.advanceTimersByTime(67_000);
  expect(await feed.next()).toBe('nothing');
  vi.advanceTimersByTime(2000);
  await expect(feed.next()).rejects.toThrow('the camera has stalled');
});

test('a camera has the wrong rate while it is too slow for a passing tap, and when it runs fast for none', async () => {
  const tapping = { tap() {}, maxPeriod: 1 / 15 };
  const taps = [];
  const cameraAt = (period) => {
    const open = async (tap, maxPeriod = period) => {
      taps.push(tap);
      return { fixedPeriod: maxPeriod, read: async () => flat(0), setTap: (next) => taps.push(next), close() {} };
    };
    return new ReconnectingStream({ name: 'camera', kind: 'device', open }, 0);
  };
  const slow = cameraAt(1 / 5);
  await slow.next();
  expect(slow.hasWrongRate).toBe(false);
  for (const passing of [tapping, undefined]) {
    slow.setPassingTap(passing);
    expect(slow.hasWrongRate).toBe(true);
    slow.close();
    await slow.next();
    expect(slow.hasWrongRate).toBe(false);
  }
  expect(taps).toEqual([undefined, tapping.tap, tapping.tap, undefined, undefined]);

  const fast = cameraAt(1 / 30);
  await fast.next();
  fast.setPassingTap(tapping);
  expect(fast.hasWrongRate).toBe(false);
});
