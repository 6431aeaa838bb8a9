import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DailyReport } from '../../src/notify/daily.ts';
import { HOUR } from '../support/store.js';
import { box, receiver } from './support.js';

const WATCHING = { state: 'watching', problems: {} };

/** Looks at the clock at each of these times, restarting in between, and gives the times of the messages. */
function sent(at, times) {
  let diary = { counts: {}, told: [] };
  return times.flatMap((time) => {
    diary = JSON.parse(JSON.stringify(diary));
    return (
      new DailyReport(at, { name: 'porch' }, diary)
        .due({ status: WATCHING }, new Date(time).getTime())
        ?.time.slice(0, 16) ?? []
    );
  });
}

test('an hour that summer time skips or repeats gives one message', () => {
  vi.stubEnv('TZ', 'Europe/Berlin');
  onTestFinished(() => void vi.unstubAllEnvs());
  const twoDays = (from) => Array.from({ length: 192 }, (_, i) => Date.parse(from) + (i * HOUR) / 4);
  expect(sent('02:30', twoDays('2026-03-28T12:00Z'))).toEqual(['2026-03-29T03:00', '2026-03-30T02:30']);
  expect(sent('02:30', twoDays('2026-10-24T12:00Z'))).toEqual(['2026-10-25T02:30', '2026-10-26T02:30']);
});

test('a clock that is set back repeats no message, and one that ran ahead silences none', () => {
  const [before, first, second] = ['2026-05-01T07:00', '2026-05-01T08:00', '2026-05-02T08:00'];
  const back = [before, first, '2026-05-01T07:59', first, '2020-01-01T12:00', '2020-01-01T12:01', '2026-05-01T09:00'];
  expect(sent('08:00', [...back, second])).toEqual([first, second]);
  const wrong = '2036-01-01T09:00';
  expect(sent('08:00', [before, first, wrong, '2026-05-01T09:00', second])).toEqual([first, wrong, second]);
  expect(sent('08:00', [before, '2026-05-09T15:00', '2026-05-09T15:01'])).toEqual(['2026-05-09T15:00']);
});

test('it says what is wrong, but gives a watcher time to start', () => {
  const now = Date.parse('2026-05-02T08:00');
  const due = (status, running, unresponsive = false) =>
    new DailyReport('08:00', {}, { counts: {}, told: [], since: 0 }).due({ status, unresponsive }, now, running);
  expect(due(undefined, 1000)).toBeUndefined();
  expect(due(undefined, HOUR)).toMatchObject({ well: false, text: expect.stringMatching(/^The camera is not watch/) });
  expect(due(undefined, HOUR, true)).toMatchObject({
    well: false,
    text: expect.stringMatching(/^The camera is not watching: its watcher is running but does not answer\./),
  });
  for (const [change, start] of [
    [{ muted: true }, /^The camera is watching, and muted\./],
    [{ armed: false, state: 'starting' }, /^The camera is disarmed\./],
  ]) {
    expect(due({ ...WATCHING, ...change }, HOUR)).toMatchObject({ well: true, text: expect.stringMatching(start) });
  }
  expect(due({ ...WATCHING, problems: { disk: 'The disk is full' } }, 0)).toMatchObject({
    well: false,
    text: expect.stringMatching(/^The camera is watching. The disk is full. Since .*: nothing to report$/),
  });
});

test('a target that takes only trouble hears what the camera saw, once', async () => {
  const hook = await receiver();
  const camera = box({ webhook: { url: hook.url, on: 'camera-lost', daily: '0:00', cooldown: 60 } });
  await camera.watcher();
  for (let i = 0; i < 3; i++) await camera.motion();
  const first = await camera.notifier();
  const file = () =>
    join(
      camera.state,
      readdirSync(camera.state).find((name) => name.endsWith('.json')),
    );
  const position = () => JSON.parse(readFileSync(file(), 'utf8'));
  await expect.poll(() => position().diary.told).toHaveLength(1);
  await first.stop('SIGKILL');
  // As it will be tomorrow.
  writeFileSync(file(), JSON.stringify({ ...position(), diary: { ...position().diary, told: [] } }));
  const second = await camera.notifier();
  await expect.poll(hook.events).toEqual(['daily']);
  const text = expect.stringMatching(/^The camera is watching. Since .*: 3 motion events$/);
  expect(hook.requests[0].json).toMatchObject({ text, well: true, counts: { motion: 3 }, picture: expect.any(String) });
  await second.stop();
  expect(position().diary).toMatchObject({ told: [hook.requests[0].json.time.slice(0, 10)] });
  expect(position().diary.counts).toEqual({});
});
