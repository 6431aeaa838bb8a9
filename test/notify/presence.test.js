// Home Assistant's sensors for visitors and zones, on a real broker.
import { expect, test } from 'vitest';
import { Sensors } from '../../src/notify/presence.ts';
import { needs } from '../support/needs.js';
import { visitLog } from '../support/visits.js';
import { mosquitto } from './mosquitto.js';
import { box } from './support.js';

const withBroker = needs('mosquitto');
const zonesNamed = (...names) => names.map((name) => ({ name, points: JSON.parse('[[0, 0], [9, 0], [9, 9]]') }));

async function porch(settings, target) {
  const broker = await mosquitto();
  const mqtt = { url: broker.url, name: 'porch', ...target };
  const [heard, camera] = [await broker.subscriber(), box({ ...settings, mqtt })];
  const [{ status }, notifier] = [await camera.watcher(), await camera.notifier()];
  await expect.poll(() => heard.texts('/availability')).toEqual(['online']);
  const states = (topic) => expect.poll(() => heard.texts(`porch/${topic}`));
  return { heard, camera, mqtt, status, notifier, states, log: visitLog(camera.output) };
}

withBroker('sensors follow who is present, and where', async () => {
  const { log, states } = await porch({ objects: true, zone: zonesNamed('door', 'street') });
  const person = (present, atDoor) => log.visitor('person', 0, 5, { present, stays: [['door', 1, 4, atDoor]] });
  log.begin(0, log.found([person(true, true)], ['street', 'door']));
  await states('zone/door').toEqual(['OFF', 'ON']);
  log.progress(log.found([person(true)], ['street', 'door']));
  await states('zone/door').toEqual(['OFF', 'ON', 'OFF']);
  await states('person').toEqual(['OFF', 'ON']);
  log.progress(log.found([person()], ['street', 'door']));
  await states('person').toEqual(['OFF', 'ON', 'OFF']);
  await states('motion').toEqual(['OFF', 'ON']);
  await states('zone/street').toEqual(['OFF']);
});

withBroker('without objects, a zone is on from its first touch to the end of the event', async () => {
  const { log, states } = await porch({ zone: zonesNamed('door') });
  log.begin(0, { zones: ['door'], entered: [] });
  await states('zone/door').toEqual(['OFF', 'ON']);
  log.end(5);
  await states('zone/door').toEqual(['OFF', 'ON', 'OFF']);
});

withBroker('when-muted keeps the sensors working', async () => {
  const { log, states, status, heard } = await porch({ objects: true }, { 'when-muted': true });
  status.muted = true;
  log.begin(0, { muted: true, ...log.found([log.visitor('person', 0, 5, { present: true })]) });
  await states('person').toEqual(['OFF', 'ON']);
  await states('motion').toEqual(['OFF', 'ON']);
  expect(heard.json('/event')[0].muted).toBe(true);
});

withBroker('zones of any name come and go with the config, and the device links to the viewer', async () => {
  const settings = { 'viewer-url': 'http://camera.example.org:8080', zone: zonesNamed('门', 'a/b #1', 'a_b') };
  const { heard, camera, mqtt, notifier, states } = await porch(settings);
  const config = (back = 1) => heard.json('/config').at(-back);
  const keys = () => Object.keys(config().components).filter((key) => key.startsWith('zone'));
  expect(config().device.configuration_url).toBe('http://camera.example.org:8080/');
  expect(keys()).toEqual(['zone__u95e8_', 'zone_a_u25_2Fb_u20__u25_231', 'zone_a_u5f_b']);
  expect(config().components.zone__u95e8_.name).toBe('Zone 门');
  expect(config().components.zone__u95e8_.state_topic).toBe('mywebcam/porch/zone/门');

  camera.configure({ ...settings, mqtt, zone: zonesNamed('门', 'gate') });
  notifier.child.kill('SIGHUP');
  await states('zone/a%2Fb %231').toEqual(['OFF', '']);
  await states('zone/gate').toEqual(['OFF']);
  expect(keys()).toEqual(['zone__u95e8_', 'zone_gate']);
  expect(notifier.stderr).not.toContain('A restart is needed');

  await notifier.stop();
  camera.configure({ mqtt, zone: zonesNamed('gate') });
  await camera.notifier();
  await states('zone/门').toEqual(['OFF', '']);
  expect(config(2).components.zone__u95e8_).toEqual({ platform: 'binary_sensor' });
  expect(keys()).toEqual(['zone_gate']);
});

test('a sensor does not blink between two events of one visit, and goes off if no other begins', () => {
  const visitors = [{ kind: 'person', present: true, zones: [{ zone: 'door', present: true }] }];
  const [sensors, on] = [new Sensors(), { seen: ['person'], zones: new Map([['door', true]]) }];
  expect(sensors.read({ visitors }, 0, ['door'])).toEqual(on);
  expect(sensors.read(undefined, 9000, ['door'])).toEqual(on);
  expect(sensors.read({ visitors: [] }, 9500, ['door'])).toEqual(on);
  expect(sensors.read(undefined, 11_000, ['door'])).toEqual({ seen: [], zones: new Map([['door', false]]) });
});
