import { expect } from 'vitest';
import { mosquitto } from '../../notify/mosquitto.js';
import { start } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { tunableCamera } from './support.js';

needs('mosquitto')('Home Assistant’s zone sensors follow what is saved, without a reload by hand', async () => {
  const broker = await mosquitto();
  const [heard, camera] = [await broker.subscriber(), await tunableCamera(`[mqtt]\nurl = "${broker.url}"\n`)];
  start(['notify', '--config', camera.config], { env: { STATE_DIRECTORY: scratch() } });
  await expect.poll(() => heard.texts('/config').length).toBeGreaterThan(0);
  const points = JSON.parse('[[0, 0], [90, 0], [0, 90]]');
  await camera.save({ zone: [{ name: 'door', points }] });
  await expect.poll(() => heard.texts('/config').at(-1)).toContain('Zone door');
  await camera.save({ zone: [{ name: 'gate', points }] });
  await expect.poll(() => heard.texts('/config').at(-1)).toContain('Zone gate');
  await expect.poll(() => heard.texts('/zone/door').at(-1)).toBe('');
});
