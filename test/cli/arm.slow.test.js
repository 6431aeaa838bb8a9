// Real watchers, notifiers and viewers, with a real broker and browser.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ask } from '../../src/runtime/commands.ts';
import { mosquitto } from '../notify/mosquitto.js';
import { box, listenOnLoopback, PAIR, receiver } from '../notify/support.js';
import { home } from '../support/arming.js';
import { filesIn, logOf } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { launchChromium } from '../viewer/browser.js';
import { call } from '../viewer/viewer.js';

const ORDER = { method: 'POST', headers: { 'Mywebcam-Order': '1' } };

test('orders given while no watcher runs hold from its start, are logged once, and run out', async () => {
  const camera = await home();
  await (await camera.watch()).stop();
  expect((await camera.run('mute')).stdout).toMatch(/^Muted · no watcher is running/);
  await camera.run('disarm');
  expect((await camera.run('status')).stdout).toMatch(/^Not watching: .* · Disarmed · Muted\n$/);
  const { connections } = camera.served;
  await (await camera.watch()).stop();
  await camera.watch();
  expect(await camera.run('status')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Disarmed · Muted · 0/),
  });
  expect(await ask(camera.output, 'picture')).toBeNull();
  expect(camera.served.connections).toEqual(connections);
  await camera.run('disarm', '--for', '5s');
  await camera.becomes({ state: 'watching', armed: true, muted: true });
  await expect.poll(camera.lines).toEqual(['muted command', 'disarmed command', 'disarmed command', 'armed timer']);
});

needs('ffmpeg')('disarm finishes the clip and hangs up on clip-source too', async () => {
  const camera = await home((source) => ({ clips: true, 'clip-source': `${source}large` }));
  await camera.watch();
  await expect.poll(() => camera.streams).toBe(2);
  camera.showing = 'walk';
  await expect.poll(async () => (await camera.status()).saved).toBeGreaterThan(10);
  await camera.run('disarm');
  await expect.poll(() => camera.streams).toBe(0);
  await expect.poll(() => camera.lines().at(-1)).toBe('end');
  await expect.poll(() => filesIn(camera.output, '.mp4')).toEqual([logOf(camera.output).at(-1).clip]);
  await camera.run('arm');
  await expect.poll(() => camera.streams).toBe(2);
});

needs('ffmpeg')('disarm brings the timelapse up to date', async () => {
  const camera = await home({ timelapse: '1h' });
  await camera.watch();
  await expect.poll(() => filesIn(camera.output, '.mjpeg')).toHaveLength(1);
  await camera.run('disarm');
  await expect.poll(() => filesIn(camera.output, '.mjpeg')).toEqual([]);
  expect(filesIn(camera.output, 'timelapse.mp4')).toHaveLength(1);
});

needs('mosquitto')('muted, it records and tells no target of motion, but of trouble', async () => {
  const [broker, hook] = [await mosquitto(), await receiver()];
  const heard = await broker.subscriber();
  const camera = await home({ mqtt: { url: broker.url, name: 'porch' }, webhook: [{ url: hook.url, cooldown: 0 }] });
  await Promise.all([camera.watch(), camera.notify()]);
  await camera.run('mute');
  camera.showing = 'walk';
  await camera.becomes({ motion: true });
  await heard.client.publishAsync('mywebcam/porch/muted/set', 'OFF', { qos: 1 });
  camera.showing = 'nothing';
  await expect.poll(hook.events).toEqual(['camera-lost']);
  expect(logOf(camera.output).find(({ type }) => type === 'end')).toMatchObject({ muted: true });
  camera.showing = 'walk';
  await camera.becomes({ motion: true, muted: true });
  await expect.poll(heard.events).toEqual(['camera-lost', 'camera-back']);
  expect(heard.texts('/motion')).toEqual(['OFF']);

  // Motion that is going on is an alarm from the unmute, and its pair is closed by the mute.
  await camera.run('unmute');
  await expect.poll(hook.events).toContain('motion-started');
  await camera.run('mute');
  await expect.poll(hook.events).toEqual(['camera-lost', 'camera-back', ...PAIR]);
});

needs('mosquitto')('a broker arms it, also across a stop, and a retained command does nothing', async () => {
  const broker = await mosquitto();
  const heard = await broker.subscriber();
  const set = (name, text, retain) => heard.client.publishAsync(`mywebcam/porch/${name}/set`, text, { qos: 1, retain });
  const state = (name) => expect.poll(() => heard.texts(`porch/${name}`).at(-1));
  await set('armed', 'OFF', true);
  const camera = await home({ 'remote-control': true, mqtt: { url: broker.url, name: 'porch' } });
  const [watcher] = await Promise.all([camera.watch(), camera.notify()]);
  await state('muted').toBe('OFF');
  await set('muted', 'ON');
  await state('muted').toBe('ON');
  expect(heard.texts('porch/armed')).toEqual(['ON']);
  expect(heard.json('/config').at(-1).components.armed).toMatchObject({
    platform: 'switch',
    command_topic: 'mywebcam/porch/armed/set',
  });

  await set('armed', 'OFF');
  await state('armed').toBe('OFF');
  await expect.poll(() => camera.streams).toBe(0);
  await watcher.stop();
  await set('armed', 'ON');
  await set('muted', 'OFF');
  await camera.run('mute');
  await camera.watch();
  await camera.becomes({ state: 'watching', muted: true });
  await expect.poll(camera.lines).toEqual(['muted mqtt', 'disarmed mqtt', 'armed mqtt']);
});

needs('mosquitto')('a broker that keeps the commands from the notifier is reported', async () => {
  const [plugin] = execFileSync('find', ['/usr/lib', '-maxdepth', '2', '-name', 'mosquitto_dynamic_security.so'], {
    encoding: 'utf8',
  }).split('\n');
  const rules = join(scratch(), 'rules.json');
  const defaultACLAccess = { publishClientSend: true, publishClientReceive: true, subscribe: false };
  writeFileSync(rules, JSON.stringify({ defaultACLAccess, anonymousGroup: 'all', groups: [{ groupname: 'all' }] }));
  const broker = await mosquitto(`plugin ${plugin}`, `plugin_opt_config_file ${rules}`);
  const notifier = await (await home({ 'remote-control': true, mqtt: { url: broker.url, name: 'porch' } })).notify();
  await expect.poll(() => notifier.stderr).toMatch(/does not let commands be read from mywebcam\/porch\/\w+\/set/);
});

needs('mosquitto')('turning remote-control off takes the switches back', async () => {
  const broker = await mosquitto();
  const heard = await broker.subscriber();
  await heard.client.publishAsync('mywebcam/porch/armed', 'ON', { qos: 1, retain: true });
  await box({ mqtt: { url: broker.url, name: 'porch' } }).notifier();
  await expect.poll(() => heard.texts('porch/armed')).toEqual(['ON', '']);
  const announced = heard.json('/config').map(({ components }) => components.armed);
  expect(announced.slice(-2)).toEqual([{ platform: 'switch' }, undefined]);
});

test('without remote-control the viewer takes no order, and offers none', async () => {
  const camera = await home();
  const [url] = await Promise.all([camera.serve(), camera.watch()]);
  expect((await call(url, '/api/disarm', ORDER)).status).toBe(405);
  expect(JSON.parse((await call(url, '/api/status')).text)).toMatchObject([{ armed: true, remoteControl: false }]);
});

needs('chromium')("the viewer's buttons work, and another site's page cannot press them", async () => {
  const camera = await home({ 'remote-control': true });
  const [url, watcher, browser] = await Promise.all([camera.serve(), camera.watch(), launchChromium()]);
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const site = createServer((_, response) =>
    response.setHeader('content-type', 'text/html').end(`<form method=post action=${url}api/disarm><button>`),
  );
  await page.goto(`http://127.0.0.1:${await listenOnLoopback(site)}/`);
  const tryFetch = (options) =>
    page.evaluate(([to, how]) => fetch(to, how).then(String, String), [`${url}api/disarm`, options]);
  expect(await tryFetch(ORDER)).toContain('Failed to fetch');
  await tryFetch({ ...ORDER, mode: 'no-cors' });
  await page.click('button');
  await expect.poll(() => page.innerText('body')).toContain('cannot come from another site');

  await page.goto(url);
  await page.getByRole('button', { name: 'Mute', exact: true }).click();
  await page.getByRole('button', { name: 'No time limit' }).click();
  await expect.poll(() => page.innerText('#arming-words')).toBe('Muted');
  expect(camera.lines()).toEqual(['muted viewer']);
  await page.getByRole('button', { name: 'Disarm', exact: true }).click();
  await page.getByRole('button', { name: 'No time limit' }).click();
  await expect.poll(() => page.innerText('#state')).toBe('Disarmed');
  await expect.poll(() => page.locator('#timeline i.disarmed').count()).toBeGreaterThan(0);
  expect((await call(url, '/metrics')).text).toMatch(/_up{camera=""} 1.*_armed{camera=""} 0.*_muted{camera=""} 1/s);
  await page.getByRole('button', { name: 'Arm', exact: true }).click();
  await expect.poll(() => page.innerText('#state')).toBe('Muted');
  await watcher.stop();
  expect((await call(url, '/api/disarm', ORDER)).status).toBe(503);
});

test('a remote command that timed out on a suspended watcher is not carried out when it resumes', async () => {
  const camera = await home({ 'remote-control': true });
  const [{ child }, viewer] = [await camera.watch(), await camera.serve()];
  const post = (verb) => fetch(`${viewer}api/${verb}`, { method: 'POST', headers: { 'Mywebcam-Order': '1' } });
  child.kill('SIGSTOP');
  expect((await post('disarm')).status).toBe(503);
  child.kill('SIGCONT');
  expect((await post('mute')).status).toBe(200);
  expect((await camera.run('unmute')).stdout).toBe('Unmuted\n');
  expect(await camera.status()).toMatchObject({ armed: true, muted: false });
});
