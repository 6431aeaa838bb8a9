// `only` with `zones`, `stay` and `when-muted`, and the line that the log has for each event.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { visitLog } from '../support/visits.js';
import { box, PAIR, receiver } from './support.js';

const zone = ['door', 'step', 'street'].map((name) => ({ name, points: JSON.parse('[[0, 0], [9, 0], [9, 9]]') }));

async function watching(target, { kind = 'webhook', ...settings } = {}) {
  const hook = await receiver();
  const sections = (own) => ({ objects: true, zone, ...settings, [kind]: [{ url: `${hook.url}/a`, ...own }] });
  const camera = box(sections(target));
  let notifier;
  return {
    ...{ hook, log: visitLog(camera.output), inOutput: (path) => join(camera.output, path) },
    sent: () => hook.taken().map(({ json }) => json),
    said: () => notifier.stderr,
    outcomes: () => [...notifier.stderr.matchAll(/: motion \S+ (.+)/g)].map(([, outcome]) => outcome),
    async start() {
      await notifier?.stop();
      notifier = await camera.notifier();
    },
    async reload(next) {
      const before = notifier.stderr.length;
      camera.configure(sections(next));
      notifier.child.kill('SIGHUP');
      await expect.poll(() => notifier.stderr.slice(before)).toContain('Reloaded');
    },
  };
}

test('only with zones means that kind in that zone', async () => {
  const { log, start, sent, outcomes, inOutput } = await watching({ only: 'person', zones: 'door' });
  const passerBy = log.visitor('person', 1, 5, { stays: [['street', 1, 4]] });
  const cat = log.visitor('animal', 1, 5, { stays: [['door', 2, 3]] });
  const caller = log.visitor('person', 21, 28, { stays: [['door', 24, 4]] });
  log.event(0, 5, log.found([passerBy, cat], ['street', 'door']));
  log.event(10, 15, log.found([cat], ['door']));
  log.event(20, 28, log.found([passerBy, caller], ['street', 'door']));
  await start();
  await expect.poll(outcomes).toEqual(['held back (zones)', 'held back (only)', 'sent']);
  await expect.poll(sent).toHaveLength(2);
  const [alarm, end] = sent();
  expect(alarm.text).toBe('Motion: person seen (zone: door)');
  expect(alarm.time).toBe(log.at(24));
  expect(alarm.picture).toBe(inOutput(log.pictureAt(24)));
  expect(alarm.visitors[1].from).toBe(log.at(21));
  expect(alarm.visitors[1].path).toBeUndefined();
  expect(end.text).toBe('Motion ended after 8 seconds: person seen (zone: door)');
});

test('kinds and zones are judged apart in an older or an unchecked event', async () => {
  const { log, start, outcomes } = await watching({ only: 'person', zones: 'door' });
  const passerBy = log.found([log.visitor('person', 1, 5, { stays: [['street', 1, 4]] })], ['street', 'door']);
  log.event(0, 5, { ...passerBy, visitors: undefined });
  log.event(10, 15, { ...log.found([], ['door']), unchecked: true });
  log.event(20, 25, { ...log.found([], ['street']), unchecked: true });
  await start();
  await expect.poll(outcomes).toEqual(['sent', 'sent', 'held back (zones)']);
});

test('stay alarms once, when a person has lingered, whatever restarts there are', async () => {
  const { log, start, sent, hook } = await watching({ stay: '30s' });
  const until = (to, kind = 'person') => log.found([log.visitor(kind, 2, to, { present: true })], []);
  log.begin(0, until(29));
  await start();
  log.progress(until(40, 'animal'));
  await start();
  expect(hook.events()).toEqual([]);
  log.progress(until(41));
  await expect.poll(hook.events).toEqual(['motion-started']);
  expect(sent()[0].text).toBe('Motion: person stayed 30 seconds');
  expect(sent()[0].time).toBe(log.at(32));
  await start();
  log.end(50, until(50));
  await expect.poll(hook.events).toEqual(PAIR);
});

test("with zones, stay counts one visitor's seconds in them", async () => {
  const { log, start, outcomes } = await watching({ stay: 10, zones: ['door', 'step'] });
  const person = (to, ...stays) => log.visitor('person', 0, to, { stays });
  log.event(0, 1, log.found([person(60, ['street', 0, 50], ['door', 50, 9])], []));
  log.event(2, 3, log.found([person(9, ['door', 0, 9]), person(9, ['door', 0, 9])], []));
  log.event(4, 5, log.found([person(6, ['door', 0, 6], ['step', 0, 6])], []));
  log.event(6, 7, log.found([person(12, ['door', 0, 6], ['step', 6, 6])], []));
  await start();
  await expect.poll(outcomes).toEqual([...Array(3).fill('held back (stay)'), 'sent']);
});

test("an alarm is not older than its event, though its visitor's stay may be", async () => {
  const { log, start, sent } = await watching({ stay: 10, only: 'vehicle' });
  log.begin(0, log.found([log.visitor('vehicle', -600, 1, { present: true })], []));
  await start();
  await expect.poll(() => sent()[0]?.time).toBe(log.at(0));
});

test('without objects, stay goes by the length of the motion, and not by the clock', async () => {
  const { log, start, sent, outcomes, said } = await watching({ stay: '20s' }, { objects: false });
  await start();
  log.begin(0);
  await expect.poll(said).toContain('"stay" needs objects = true');
  await start();
  log.end(19);
  await expect.poll(outcomes).toEqual(['held back (stay)']);
  log.event(20, 40);
  await expect.poll(outcomes).toEqual(['held back (stay)', 'sent']);
  log.begin(50);
  log.pictureAt(70);
  await expect.poll(() => sent()[2]?.text).toBe('Motion for 20 seconds (unchecked)');
});

test('a reload applies stay and when-muted to the event that is going on', async () => {
  const { log, start, reload, hook, said } = await watching({ stay: '1m' });
  log.begin(0, { muted: true, ...log.found([log.visitor('person', 0, 30, { present: true })], []) });
  await start();
  await reload({ stay: '20s', 'when-muted': true });
  await expect.poll(hook.events).toEqual(['motion-started']);
  await reload({ stay: 'off' });
  log.end(40);
  await expect.poll(hook.events).toEqual(PAIR);
  expect(said()).not.toContain('A restart is needed');
});

test('muted motion is sent only with when-muted, and is not sent later for having been held back', async () => {
  const { log, start, reload, sent, outcomes } = await watching({});
  log.event(0, 5, { muted: true });
  await start();
  await expect.poll(outcomes).toEqual(['held back (muted)']);
  await reload({ 'when-muted': true });
  await start();
  log.event(10, 15, { muted: true });
  log.event(20, 25);
  await expect.poll(() => sent().map(({ muted }) => muted)).toEqual([true, true, undefined, undefined]);
});

test.each([
  ['on', { on: 'camera-lost' }, {}, ['held back (on)', 'held back (on)']],
  ['ends alone', { on: 'motion-ended' }, {}, ['sent', 'sent']],
  ['the cool-down', { cooldown: 60 }, {}, ['sent', 'held back (cooldown)']],
  ['a summary', { cooldown: 0 }, { kind: 'ntfy' }, ['held back (summarised)', 'held back (summarised)']],
])('the log has one line for each event, with %s', async (_, target, settings, expected) => {
  const { log, start, outcomes } = await watching(target, settings);
  log.event(0, 5);
  log.event(10, 15);
  await start();
  await expect.poll(outcomes).toEqual(expected);
});

test('zones alone give one alarm for a visitor who is split off the traffic, and still one for a shadow', async () => {
  const { log, start, sent, outcomes } = await watching({ zones: 'door' });
  const nowSecond = () => (Date.now() - Date.parse(log.at(0))) / 1000;
  const touched = (second) => ({ zones: ['door'], entered: [{ zone: 'door', time: log.at(second) }] });
  const alarms = () => sent().flatMap(({ event, id }) => (event === 'motion-started' ? id : []));
  log.event(0, 5, log.found([], []));
  log.begin(10, log.found([], []));
  await start();
  await expect.poll(outcomes).toEqual(['held back (zones)']);

  const arrival = nowSecond();
  log.progress({ ...log.found([]), ...touched(arrival) });
  await sleep(800);
  log.end(arrival - 0.5, log.found([], []));
  const visit = log.begin(arrival, { ...log.found([]), ...touched(arrival) });
  await expect.poll(alarms).toEqual([visit]);
  log.end(nowSecond());

  const traffic = log.begin(nowSecond() - 10, log.found([], []));
  log.progress({ ...log.found([]), ...touched(nowSecond() - 2) });
  await expect.poll(alarms).toEqual([visit, traffic]);
});
