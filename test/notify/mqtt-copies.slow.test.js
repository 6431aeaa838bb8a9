import { expect } from 'vitest';
import { MqttTarget } from '../../src/notify/targets/mqtt/target.ts';
import { parseSettings } from '../../src/settings/load.ts';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { mosquitto } from './mosquitto.js';

const test = needs('mosquitto');
const ENTITIES = ['copy', 'copy_behind', 'copy_waiting', 'copy_lost'];

test('Home Assistant has sensors for copies only while the camera has one', async () => {
  const broker = await mosquitto();
  const heard = await broker.subscriber();
  const { mqtt } = parseSettings(`[mqtt]\nurl = "${broker.url}"`, 'config.toml');
  const copies = [
    { to: 'a:', waiting: 3, behindSeconds: 40.4, lost: 0, problem: 'full' },
    { to: 'b:', waiting: 1, behindSeconds: 2, lost: 5, problem: null },
  ];
  const status = { state: 'watching', score: 0, copies, problems: { copy: 'full' } };
  const announced = () => heard.json('/config').map(({ components }) => ENTITIES.map((key) => components[key]));
  const runUntil = async (hasCopies, announcements) => {
    const target = new MqttTarget(mqtt, { name: 'porch', output: scratch(), copies: hasCopies }, false);
    const state = { status, unresponsive: false, motion: false, seen: [], zones: new Map() };
    const shown = () => target.show(state, AbortSignal.timeout(5000)).then(announced);
    await expect.poll(shown).toHaveLength(announcements);
    await target.close();
  };

  await runUntil(true, 1);
  const [facts] = heard.json('/status');
  expect(facts).toMatchObject({ problems: { copy: 'full' }, copies: { behindSeconds: 40, waiting: 3, lost: 5 } });
  for (const { value_template } of announced()[0])
    expect(facts).toHaveProperty(/value_json\.([\w.]+)/.exec(value_template)[1]);

  await runUntil(false, 4);
  const platforms = ['binary_sensor', 'sensor', 'sensor', 'sensor'].map((platform) => ({ platform }));
  expect(announced().slice(-2)).toEqual([platforms, ENTITIES.map(() => undefined)]);
  expect(heard.json('/status').at(-1)).not.toHaveProperty('copies');
});
