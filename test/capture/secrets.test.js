// A camera whose only credential is the path of its URL.
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { withoutPaths } from '../../src/capture/url.ts';
import { mosquitto } from '../notify/mosquitto.js';
import { box, listenOnLoopback, receiver } from '../notify/support.js';
import { logOf, mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { jpegOf, room } from '../support/pictures.js';
import { freePort } from '../support/ports.js';
import { startViewer } from '../viewer/viewer.js';

const TOKEN = 'k7Qw2token';

needs('mosquitto')('a path reaches no log, status, event, broker, webhook or viewer', async () => {
  const [port, broker, hook, output] = [await freePort(), await mosquitto(), await receiver(), scratch()];
  const [heard, config, jpeg] = [await broker.subscriber(), join(scratch(), 'config.toml'), await jpegOf(room())];
  const targets = `[mqtt]\nurl = "${broker.url}"\n[[webhook]]\nurl = "${hook.url}"`;
  writeFileSync(config, `source = "http://127.0.0.1:${port}/${TOKEN}"\noutput = "${output}"\n${targets}`);
  const watcher = start(['watch', '--config', config]);
  const notifier = start(['notify', '--config', config], { env: { STATE_DIRECTORY: scratch() } });
  const viewer = await startViewer(output);
  await expect.poll(() => heard.json('/status').at(-1)?.state).toBe('lost');

  const camera = createServer((_, response) => {
    response.writeHead(200, { 'content-type': 'multipart/x-mixed-replace; boundary=frame' });
    response.write(`--frame\r\nContent-Length: ${jpeg.length}\r\n\r\n`);
    response.write(jpeg);
  });
  await listenOnLoopback(camera, port);
  onTestFinished(() => camera.closeAllConnections());
  for (const target of [hook, heard]) await expect.poll(target.events).toContain('camera-back');
  const [day] = await viewer.json('/api/days');
  const places = {
    journal: watcher.stderr,
    status: (await mywebcam(['status', '--json', '--config', config])).stdout,
    events: logOf(output),
    broker: heard.texts(''),
    webhook: hook.requests.map(({ json }) => json),
    viewer: [await viewer.json('/api/status'), await viewer.json(`/api/days/${day}`)],
  };
  for (const [place, content] of Object.entries(places)) {
    expect(JSON.stringify(content), place).toContain(`http://127.0.0.1:${port}/…`);
    expect(JSON.stringify(content), place).not.toContain(TOKEN);
  }
  expect(notifier.stderr).not.toContain(TOKEN);
});

needs('ffmpeg')('nor does it reach the complaint about an RTSP recorder', async () => {
  const port = await freePort();
  const watcher = start(['watch', `rtsps://127.0.0.1:${port}/${TOKEN}?enableSrtp`, '--output', scratch()]);
  await expect.poll(() => watcher.stderr).toContain(`No stream from rtsps://127.0.0.1:${port}/… (`);
  expect(watcher.stderr).not.toContain(TOKEN);
});

test('a notice that an earlier version logged is sent and shown without the path', async () => {
  const hook = await receiver();
  const camera = box({ webhook: [{ url: hook.url }] });
  camera.store.cameraNotice(false, `No frames from rtsps://recorder:7441/${TOKEN}: the camera has stalled`);
  await camera.store.idle();
  const [, viewer] = await Promise.all([camera.notifier(), startViewer(camera.output)]);
  const text = 'No frames from rtsps://recorder:7441/…: the camera has stalled';
  await expect.poll(() => hook.requests.map(({ json }) => json.text)).toEqual([text]);
  const [day] = await viewer.json('/api/days');
  expect((await viewer.json(`/api/days/${day}`)).notices).toMatchObject([{ message: text }]);
});

test('the cure in a notice is left whole', () => {
  const notice = 'http://camera/… refused the login (401); give it as http://user:password@host/';
  expect(withoutPaths(notice)).toBe(notice);
});

test.each([
  [`rtsps://127.0.0.1:7441/${TOKEN}`, "unknown command 'rtsps://127.0.0.1:7441/…'"],
  [`watch --source=rtsp://me:${TOKEN}@127.0.0.1/${TOKEN}`, 'rtsp://127.0.0.1/…'],
  [`compare http://127.0.0.1/${TOKEN} b.png`, 'Cannot use http://127.0.0.1/…: no such file'],
  [`watch 127.0.0.1:7441/${TOKEN}`, 'Cannot open 127.0.0.1:7441/…: no such file'],
  [`watch rtsps:/127.0.0.1/${TOKEN}`, 'Cannot open rtsps:/127.0.0.1/…: no such file'],
  ['watch --config config.toml', '/recorder.test/…: no such file'],
  ['replay clips/day.1/door.mp4', 'Cannot open clips/day.1/door.mp4: no such file'],
])('mywebcam %s names the mistake and no secret', async (line, message) => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'config.toml'), `source = "recorder.test/${TOKEN}"`);
  const { status, stderr } = await mywebcam(line.split(' '), { cwd });
  expect(status).toBe(2);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain(TOKEN);
});
