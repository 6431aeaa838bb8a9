import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { localTime } from '../../src/base/time.ts';
import { Outbox } from '../../src/notify/outbox.ts';
import { quotaWaitMs } from '../../src/notify/targets/ntfy.ts';
import { bodyOf } from '../../src/notify/wording.ts';
import { DAY, HOUR, pathAt, shot } from '../support/store.js';
import { box, PAIR, receiver } from './support.js';

const NOON = Date.parse('2026-03-02T12:00:00');
const at = (event, time, more) => ({ event, camera: 'porch', time: localTime(time), text: event, ...more });
const hourly = (events) => events.map((event, i) => at(event, NOON - DAY + i * HOUR));

/** Stored and read back at every step, as if the notifier were killed there. */
async function told(messages, on) {
  let waiting = { messages: [] };
  const outbox = () => {
    waiting = JSON.parse(JSON.stringify(waiting));
    return new Outbox(waiting, on);
  };
  for (const message of messages) {
    outbox().put(message);
    await outbox().sendNext(async () => false, Date.parse(message.time));
    expect(waiting.messages.length).toBeLessThan(8);
  }
  const bodies = [];
  while (!outbox().isEmpty) await outbox().sendNext(async (message) => bodies.push(bodyOf(message, NOON)), NOON);
  return bodies;
}

test('one late event keeps its messages, with their date', async () => {
  expect(await told(hourly(PAIR))).toEqual([
    'Delayed from 2026-03-01 12:00:00: motion-started',
    'Delayed from 2026-03-01 13:00:00: motion-ended',
  ]);
});

test('the last word on trouble goes first, then motion that has just begun, then the sum of the rest', async () => {
  const flap = ['camera-lost', 'camera-back'];
  const old = hourly([...PAIR, ...flap, ...PAIR, ...flap, ...PAIR, ...flap]);
  old[4].skipped = 5;
  expect(await told([...old, at('motion-started', NOON - 1000), at('disk-trouble', NOON)])).toEqual([
    'Delayed from 2026-03-01 22:00:00: camera-lost',
    'Delayed from 2026-03-01 23:00:00: camera-back',
    '12:00:00 disk-trouble',
    '11:59:59 motion-started',
    'Delayed from 2026-03-01 12:00:00 to 2026-03-01 21:00:00: camera lost 2 times, 3 motion events (the cool-down left out 5 more)',
  ]);
});

test('an event is counted once, whichever of its messages the target takes', async () => {
  for (const event of PAIR) {
    expect(await told(hourly([event, event, event]), [event])).toEqual([expect.stringMatching(/: 3 motion events$/)]);
  }
  expect(await told(hourly(['motion-ended', ...PAIR, ...PAIR]))).toEqual([expect.stringMatching(/: 2 motion events$/)]);
});

test('an event whose alarm waits from before a change of `on` is counted once', async () => {
  const messages = hourly([...PAIR, 'motion-ended']).map((message, i) => ({ ...message, id: i < 2 ? 'a' : 'b' }));
  expect(await told(messages, ['motion-ended'])).toEqual([expect.stringMatching(/: 2 motion events$/)]);
});

test('a person in a backlog is named, and has the picture whatever scored higher', async () => {
  const outbox = new Outbox({ messages: [] });
  const ends = [
    { score: 9000, picture: 'light' },
    { score: 300, picture: 'far', objects: [{ kind: 'person' }] },
    { score: 500, picture: 'near', objects: [{ kind: 'person' }] },
    { score: 9500, picture: 'cat', objects: [{ kind: 'animal' }] },
  ];
  for (const end of ends) for (const event of PAIR) outbox.put(at(event, NOON - DAY, event === 'motion-ended' && end));
  const sent = [];
  await outbox.sendNext(async (message) => sent.push(message), NOON);
  const text = expect.stringMatching(/: 4 motion events, person and animal seen$/);
  expect(sent).toMatchObject([{ text, picture: 'near' }]);
});

test('a spent quota is tried ever more rarely, and just after midnight UTC', () => {
  const waits = [1, 2, 3, 2000].map((refusals) => quotaWaitMs(refusals, Date.parse('2026-03-02T12:00Z')));
  expect(waits).toEqual([5000, 10_000, 20_000, 600_000]);
  expect(quotaWaitMs(50, Date.parse('2026-03-02T23:59Z'))).toBe(65_000);
});

const limit = (code) => [429, {}, `{"code":${code},"http":429,"error":"limit reached"}`];

test("after ntfy's quota and a kill, trouble goes first and yesterday costs one message", async () => {
  let spent = true;
  const [ntfy, hook] = [await receiver(() => (spent ? limit(42908) : 200)), await receiver()];
  const camera = box({ ntfy: { url: `${ntfy.url}/porch` }, webhook: { url: hook.url } });
  const first = await camera.notifier();
  await camera.motion();
  await expect.poll(() => first.stderr).toContain('the daily message quota is used up');
  const times = Array.from({ length: 9 }, (_, i) => Date.now() - DAY + i * HOUR);
  for (const time of times) {
    camera.store.begin('motion', shot(time, time === times[4] ? 1500 : 1000, time === times[4] ? 9000 : 1000));
    await camera.end(time + 1000);
  }
  camera.store.cameraNotice(false, 'It was unplugged');
  await expect.poll(() => hook.events().at(-1)).toBe('camera-lost');
  await first.stop('SIGKILL');
  expect(hook.events()).toEqual([...Array(10).fill(PAIR).flat(), 'camera-lost']);

  spent = false;
  const second = await camera.notifier();
  await expect.poll(ntfy.taken).toHaveLength(2);
  await second.stop();
  const [lost, summary, ...rest] = ntfy.taken();
  expect(lost.url.searchParams.get('title')).toMatch(/camera lost$/);
  expect(rest).toEqual([]);
  expect(summary.url.searchParams.get('message')).toMatch(/^Delayed from [\d :-]{19} to .*: 10 motion events$/);
  expect(summary.body).toEqual(readFileSync(join(camera.output, pathAt(times[4]))));
});

test('when ntfy has no bandwidth left for pictures, the text goes alone', async () => {
  const ntfy = await receiver(({ url }) => (url.searchParams.has('filename') ? limit(42905) : 200));
  const camera = box({ ntfy: { url: `${ntfy.url}/porch` } });
  await camera.begin();
  await camera.notifier();
  await expect.poll(() => ntfy.taken().map(({ body }) => String(body))).toEqual([expect.stringMatching(/started$/)]);
});
