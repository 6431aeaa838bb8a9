// Several installed cameras, of which one has a bad config.
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Fault } from '../../src/base/fault.ts';
import { listen } from '../../src/runtime/socket.ts';
import { passwordHashOf } from '../../src/settings/bad-config.ts';
import { instance } from '../../src/settings/installed-cameras.ts';
import { configTemplate } from '../../src/settings/template.ts';
import { cameraReport } from '../../src/viewer/camera-report.ts';
import { hashPassword } from '../../src/viewer/password-hash.ts';
import { receiver } from '../notify/support.js';
import { mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { hungWatcher } from '../support/hung-watcher.js';
import { needs } from '../support/needs.js';
import { plantEvent } from '../viewer/history.js';
import { at, call, configOf, DAY } from '../viewer/viewer.js';

const withEtc = needs('root', 'mounts');
const HASH = await hashPassword('open sesame');
const MISTAKE = 'config.toml line 1: treshold is not a setting';

/** The first camera has this config, and the camera `door` has a good one and an event. */
function installed(config) {
  const [etc, door] = [scratch(), scratch()];
  mkdirSync(join(etc, 'mywebcam/cameras'), { recursive: true });
  writeFileSync(join(etc, 'mywebcam/config.toml'), config);
  writeFileSync(join(etc, 'mywebcam/cameras/door.toml'), `output = "${door}"`);
  plantEvent(door, at('09:00'), ['door']);
  return { etc };
}

async function serve(config) {
  const run = start(['serve', '--listen', '127.0.0.1:0'], installed(config));
  await expect.poll(() => run.stderr).toMatch(/Serving http/);
  return (path, options) => call(/http:\S+/.exec(run.stderr)[0], path, options);
}

withEtc('status and events report the mistake, and go on to the other camera', async () => {
  const [box, mistake] = [installed('treshold = 1'), expect.stringContaining(MISTAKE)];
  const status = await mywebcam(['status', '--json'], box);
  expect(status.status).toBe(3);
  expect(JSON.parse(status.stdout)).toMatchObject([
    { name: null, state: 'stopped', line: mistake, configError: mistake },
    { name: 'door' },
  ]);
  const events = await mywebcam(['events'], box);
  expect(events).toMatchObject({ status: 2, stdout: expect.stringContaining('motion (door)'), stderr: mistake });
});

withEtc('the only camera can be muted though its config is bad', async () => {
  const [etc, output] = [scratch(), scratch()];
  mkdirSync(join(etc, 'mywebcam'));
  writeFileSync(join(etc, 'mywebcam/config.toml'), `treshold = 1\noutput = "${output}"`);
  const status = { output, armed: true, muted: true };
  onTestFinished(await listen(output, { schedule: () => [], obeyed: () => 2 * Date.now(), status: () => status }));
  const run = await mywebcam(['mute'], { etc });
  expect(run.stderr).toContain(MISTAKE);
  expect(run.stdout).toBe('Muted\n');
  expect(run.status).toBe(0);
});

withEtc("the first camera's valid targets still serve the others", async () => {
  const hook = await receiver();
  const { stdout } = await mywebcam(['notify', '--test'], installed(`treshold = 1\n[[webhook]]\nurl = "${hook.url}"`));
  expect(stdout).toMatch(/^FAILED .*treshold.*\nok +webhook .* for door\n$/);
  expect(hook.events()).toEqual(['test']);
});

withEtc("the viewer keeps a bad config's password, and shows no other camera in its place", async () => {
  const get = await serve(`treshold = 1\npassword-hash = "${HASH}"`);
  const auth = 'me:open sesame';
  expect(await get('/api/days?camera=door')).toMatchObject({ status: 401 });
  expect(await get('/api/days?camera=door', { auth })).toMatchObject({ status: 200, text: `["${DAY}"]` });
  expect(await get('/api/days', { auth })).toMatchObject({ status: 503, text: expect.stringContaining(MISTAKE) });
  expect(await get('/', { auth })).toMatchObject({ status: 200 });
  expect(JSON.parse((await get('/api/status', { auth })).text)).toMatchObject([{ name: null }, { name: 'door' }]);
});

withEtc('the viewer stays closed if the mistake is in the password', async () => {
  const run = await mywebcam(['serve', '--listen', '127.0.0.1:0'], installed('password-hash = "hunter2"'));
  expect(run).toMatchObject({ status: 2, stderr: expect.stringContaining('The viewer stays closed') });
  expect(run.stderr).not.toContain('hunter2');
});

const badConfig = (more) => ({ service: { ...instance('door'), ...more }, fault: new Fault('It is bad') });

test.each([
  ['a misspelt key', `pasword = "${HASH}"`, HASH],
  ['a line under a section', `[mqtt]\npassword-hash = "${HASH}"`, HASH],
  ['broken TOML', `[[[\npassword-hash = "${HASH}`, HASH],
  ['the template, which has it as a comment', configTemplate(), undefined],
  ["a broker's password", '[mqtt]\npassword = "secret"', undefined],
])('the password is known despite %s', (_, text, hash) => {
  expect(passwordHashOf(badConfig({ config: configOf(text) }))).toBe(hash);
});

test.each([
  ['a hash that is cut short', () => configOf(`password-hash = "${HASH.slice(0, -1)}"`)],
  ['a plain password', () => configOf('password = "secret"')],
  ['a file of zeros', () => configOf(Buffer.alloc(100))],
  ['a file that cannot be read', scratch],
])('the password is unknown with %s', (_, file) => {
  expect(() => passwordHashOf(badConfig({ config: file() }))).toThrow('The viewer stays closed');
});

test('a watcher that started before its config went bad is not called stopped', async () => {
  const [output, runtime] = [scratch(), scratch()];
  const status = { state: 'watching', output, free: null, problems: {} };
  onTestFinished(await listen(output, { status: () => status }, runtime));
  expect(await cameraReport(badConfig({ runtime }))).toMatchObject({
    state: 'watching',
    output,
    line: expect.stringMatching(/^It is bad · Watching/),
  });
});

test('a watcher that hangs while its config is bad is called unresponsive', async () => {
  const runtime = scratch();
  await hungWatcher(scratch(), runtime);
  expect(await cameraReport(badConfig({ runtime }))).toMatchObject({
    state: 'stopped',
    unresponsive: true,
    configError: 'It is bad',
  });
});

test("a service's reload socket alone does not pass for a watcher", async () => {
  const runtime = scratch();
  const server = createServer((client) => client.destroy()).listen(join(runtime, 'reload.sock'));
  onTestFinished(() => void server.close());
  expect(await cameraReport(badConfig({ runtime }))).toMatchObject({ line: 'Not watching: It is bad' });
});
