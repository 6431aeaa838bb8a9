// The loop's own rules, on a clock that the camera moves. The rig has the same faults with a real driver.

import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Fault } from '../../src/base/fault.ts';
import { statusLine } from '../../src/runtime/status.ts';
import { Watcher } from '../../src/service/watcher.ts';
import { filesIn, logOf } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { flat, room } from '../support/pictures.js';
import { openPipeline } from '../support/pipeline.js';

beforeEach(() => vi.useFakeTimers({ toFake: ['Date', 'performance'], now: new Date(2026, 11, 21, 14, 3, 25) }));
afterEach(() => vi.useRealTimers());

/** Watches a camera that gives `at(seconds)` four times a second. `lines[n]` is the status line in second n. */
async function watchFor(duration, at, { asService = true, ...flags } = {}) {
  const output = scratch();
  const started = performance.now();
  const seconds = () => (performance.now() - started) / 1000;
  const camera = { opened: 0, closed: 0 };
  const read = async () => {
    await pipeline.store.idle();
    vi.advanceTimersByTime(250);
    return seconds() > duration ? 'ended' : at(seconds());
  };
  const open = async () => {
    camera.opened++;
    return { read, close: () => camera.closed++ };
  };
  const source = { name: '/dev/mywebcam', kind: 'device', open };
  const pipeline = await openPipeline(flags, {
    mode: 'live',
    source,
    output,
    service: asService ? { output } : undefined,
  });
  const watcher = new Watcher(source, pipeline);
  const lines = [];
  await watcher.run(new AbortController().signal, () => {
    lines[Math.floor(seconds())] = statusLine(watcher.status);
  });
  await pipeline.close();
  return { ...camera, lines, output, status: watcher.status, kinds: logOf(output).map(({ kind }) => kind) };
}

test('exposure settles before the first reference, and the status line is live', async () => {
  const { lines, output, status } = await watchFor(12, (seconds) => (seconds < 2 ? flat(100 * seconds) : room(0)));
  expect(lines[1]).toMatch(/^Waiting for the first picture from \/dev\/mywebcam · 0 saved/);
  expect(lines[9]).toMatch(
    /^Watching \/dev\/mywebcam 160x120 RGB24 · score 0 of 700 · 1 saved, last 14:03:27 · [\d.]+ .B free$/,
  );
  expect(filesIn(output)).toHaveLength(1);
  expect(status.frames).toBe(21);
});

test('a stall shows within 10 s, closes the event, and ends within 5 s of the return', async () => {
  const stalled = (seconds) => seconds > 4 && seconds < 22;
  const { lines, opened, closed, kinds, output } = await watchFor(28, (seconds) =>
    stalled(seconds) ? 'nothing' : room(seconds),
  );
  expect(lines.findIndex((line) => line.includes('the camera has stalled'))).toBe(9);
  expect(lines.findLastIndex((line) => line.includes('the camera has stalled'))).toBe(23);
  expect({ opened, closed }).toEqual({ opened: 3, closed: 3 });
  expect(kinds.slice(0, 4)).toEqual(['motion', 'motion', 'camera-lost', 'camera-back']);
  expect(logOf(output)[1].interrupted).toBe(true);
});

test('a first frame that takes 8 s is waited for', async () => {
  expect(await watchFor(12, (seconds) => (seconds < 8 ? 'nothing' : room(0)))).toMatchObject({
    opened: 1,
    kinds: [],
    status: { saved: 1 },
  });
});

test('a camera that sends only bad frames is reported as such, and odd ones are only counted', async () => {
  const bad = { format: 'damaged', reason: 'short frame' };
  const { lines } = await watchFor(20, (seconds) => (seconds > 10 || seconds % 1 > 0.4 ? bad : room(0)));
  expect(lines[9]).toMatch(/^Watching .* \d+ dropped/);
  expect(lines[19]).toMatch(/^Only damaged frames from \/dev\/mywebcam \(short frame\)/);
});

test('a camera that returns at another size starts a new reference, without motion', async () => {
  const run = await watchFor(8, (seconds) => (seconds < 5 ? room(0) : room(3, { width: 320, height: 180 })));
  expect(run).toMatchObject({ kinds: [], status: { size: '320x180', saved: 2 } });
});

test('a step of the wall clock neither stalls the loop nor ends an event before it began', async () => {
  const { status, output } = await watchFor(12, (seconds) => {
    if (seconds === 3) vi.setSystemTime(0);
    return room(seconds);
  });
  expect(status.frames).toBe(21);
  const end = logOf(output).at(-1);
  expect(Date.parse(end.end)).toBeGreaterThanOrEqual(Date.parse(end.start));
});

test('by hand, a camera that fails from the start is an error; the service waits for it', async () => {
  const busy = (seconds) => (seconds < 0.5 ? Promise.reject(new Fault('Busy')) : room(0));
  await expect(watchFor(4, busy, { asService: false })).rejects.toThrow('Busy');
  const { lines } = await watchFor(4, busy);
  expect(lines[0]).toMatch(/^Busy/);
  expect(lines[3]).toMatch(/^Watching/);
});

test('the status tells of a covered lens and of noise', async () => {
  expect((await watchFor(15, () => flat(9))).lines[14]).toMatch(/^The lens is covered or blinded.* · Watching/);
  const flicker = (seconds) => ({ ...room(0), data: room(0).data.map((level) => level + 4 * ((seconds * 4) % 2)) });
  expect((await watchFor(15, flicker, { interval: 0 })).lines[14]).toMatch(
    /^Noise alone .* run mywebcam calibrate · Watching/,
  );
});

test('a frozen camera is named and reopened, with one alarm, and is back when its noise is', async () => {
  const size = { width: 64, height: 48 };
  const at = (seconds) => room(seconds > 10 && seconds < 300 ? 0 : seconds / 1000, size);
  const { lines, opened, kinds, status } = await watchFor(310, at, { interval: 1, settle: 0 });
  const named = (line) => line.startsWith('The picture has frozen: /dev/mywebcam');
  expect([128, 133, 298, 308].filter((second) => named(lines[second]))).toEqual([133, 298]);
  expect(opened).toBe(3);
  expect(kinds).toEqual(['camera-lost', 'camera-back']);
  expect(status.state).toBe('watching');
});
