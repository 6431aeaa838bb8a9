import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { clock } from '../../src/base/clock.ts';
import { planFor } from '../../src/notify/plan.ts';
import { reloadRoutes } from '../../src/notify/reload.ts';
import { filesIn, logOf } from '../support/cli.js';
import { HOUR } from '../support/store.js';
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

function savedPosition(stateFolder) {
  const name = readdirSync(stateFolder).find((each) => /^position-.*\.json$/.test(each));
  return name && JSON.parse(readFileSync(join(stateFolder, name), 'utf8'));
}

test.each([
  ['a muted event', (start) => ({ ...start, muted: true })],
  [
    'a change of arming',
    ({ start }) => ({ v: 1, type: 'notice', kind: 'muted', time: start, message: '', origin: 'command' }),
  ],
  ['a line of a later format', () => ({ v: 2 })],
])('the position moves past %s, but not past a line that is only announced', async (_, lineFrom) => {
  const [camera, events] = [box({}), []];
  await camera.motion();
  const { stateFolder, until } = runNotifier(camera.output, {
    send: async ({ message }) => events.push(message.event),
  });
  await until(() => events).toEqual(PAIR);
  const [start, end] = logOf(camera.output);
  const log = join(camera.output, filesIn(camera.output, 'events.jsonl')[0]);
  appendFileSync(log, `${JSON.stringify({ ...lineFrom(start), seq: end.seq + 1 })}\n`);
  writeFileSync(join(camera.output, '.events.json'), JSON.stringify({ seq: end.seq + 2, open: [], troubles: [] }));
  await until(() => savedPosition(stateFolder).seq).toBe(end.seq + 1);
  appendFileSync(log, `${JSON.stringify({ ...start, seq: end.seq + 2 })}\n`);
  await until(() => events).toEqual([...PAIR, 'motion-started']);
});

test('after a change of `on`, a backlog still goes as one summary', async () => {
  const [camera, texts] = [box({}), []];
  await camera.motion();
  let isAway = false;
  const send = async ({ message }) => {
    if (isAway) throw new Error('away');
    texts.push(message.text);
  };
  const settings = { forPeople: true, on: ['motion-started'] };
  const { notifier, route, stateFolder, until } = runNotifier(camera.output, { send }, settings);
  await until(() => texts).toEqual(['Motion started']);
  notifier.setRoutes([{ ...route, on: ['motion-ended'] }]);
  isAway = true;
  for (let i = 0; i < 5; i++) await camera.motion(Date.now() - HOUR + i * 1000);
  const lastSeq = Math.max(...logOf(camera.output).map(({ seq }) => seq));
  await until(() => savedPosition(stateFolder).waiting.sum?.counts).toEqual({ motion: 5 });
  expect(savedPosition(stateFolder).seq).toBe(lastSeq);
  isAway = false;
  await until(() => texts).toEqual(['Motion started', expect.stringMatching(/: 5 motion events$/)]);
});

test('a reload gives new routes, and leaves the old ones as they were', () => {
  const url = 'http://127.0.0.1:1/porch';
  const camera = box({ ntfy: { url, on: ['motion-started'] } });
  const plan = planFor({ config: camera.config });
  camera.configure({ ntfy: { url, cooldown: 5 } });
  const { routes, problem } = reloadRoutes(plan, plan.routes.map(Object.freeze));
  expect(problem).toBeUndefined();
  expect(routes).toMatchObject([{ on: undefined, cooldown: 5 }]);
  expect(plan.routes).toMatchObject([{ on: ['motion-started'], cooldown: 60 }]);
});

test("a reload forgets a config's mistake once it is mended", () => {
  const { config } = box({ ntfy: { url: 'http://127.0.0.1:1/porch' } });
  const plan = { ...planFor({ config }), faults: ['door.toml line 1: treshold is not a setting'] };
  expect(reloadRoutes(plan, plan.routes).faults).toEqual([]);
});
