// The viewer in this process, against watchers whose answers the test holds.
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../../src/runtime/socket.ts';
import { Camera } from '../../src/viewer/camera.ts';
import { hungWatcher } from '../support/hung-watcher.js';
import { flat, jpegOf } from '../support/pictures.js';
import { plantEvent } from './history.js';
import { at, call, DAY, serverOf, setupOf } from './viewer.js';

async function watcherOf({ output }, bytes) {
  const watcher = { asked: 0 };
  const picture = () => ({ jpeg: Buffer.alloc(bytes, ++watcher.asked).toString('base64'), time: '' });
  // Other tests ask every watcher on the machine for its folder.
  onTestFinished(await listen(output, { picture, status: () => ({ output }) }));
  return watcher;
}

test('all who wait share one picture', async () => {
  const setup = setupOf();
  const watcher = await watcherOf(setup, 1);
  const camera = new Camera(setup);
  const snapshots = await Promise.all(Array.from({ length: 10 }, () => camera.snapshot()));
  expect(snapshots.map(({ jpeg }) => jpeg[0])).toEqual(Array(10).fill(1));
  expect(watcher.asked).toBe(1);
});

test('a client that stops reading is dropped, and then nobody asks for pictures', async () => {
  const setup = setupOf();
  const watcher = await watcherOf(setup, 1e6);
  const { server } = await serverOf([setup], 3000);
  const client = connect(server.address().port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => client.destroy());
  client.write('GET /stream.mjpg HTTP/1.1\r\nHost: localhost\r\n\r\n');
  const [socket] = await once(server, 'connection');
  let queued = 0;
  await expect
    .poll(() => {
      queued = Math.max(queued, socket.writableLength);
      return socket.destroyed;
    })
    .toBe(true);
  expect(queued).toBeGreaterThan(0);
  expect(queued).toBeLessThan(2e6);
  const { asked } = watcher;
  await sleep(500);
  expect(watcher.asked).toBe(asked);
});

test('plain routes are for the first camera, and ?camera= chooses another', async () => {
  const [first, door] = [setupOf(), setupOf('door')];
  const [frame] = plantEvent(door.output, at('09:00'), ['door']).frames;
  const { url } = await serverOf([first, door]);
  const text = async (path) => (await call(url, path)).text;
  expect(await text('/api/days')).toBe('[]');
  expect(await text('/api/days?camera=door')).toBe(`["${DAY}"]`);
  expect((await call(url, `/${frame}`)).status).toBe(404);
  expect(await text(`/${frame}?camera=door`)).toBe('door');
  expect(JSON.parse(await text('/api/status')).map(({ name }) => name)).toEqual([null, 'door']);
  expect(await text('/metrics')).toContain('mywebcam_up{camera=""} 0\nmywebcam_up{camera="door"} 0');
});

test('a hung watcher is told from a stopped one, and its last picture is still served', async () => {
  const [stopped, door] = [setupOf(), setupOf('door')];
  plantEvent(door.output, at('09:00'), [await jpegOf(flat(9))]);
  await hungWatcher(door.output);
  const { url } = await serverOf([stopped, door]);
  const [first, second] = JSON.parse((await call(url, '/api/status')).text);
  expect(first).not.toHaveProperty('unresponsive');
  expect(second).toMatchObject({
    state: 'stopped',
    unresponsive: true,
    line: expect.stringContaining('restart webcam@door'),
  });
  expect((await call(url, '/metrics')).text).toContain(
    'mywebcam_unresponsive{camera=""} 0\nmywebcam_unresponsive{camera="door"} 1',
  );
  expect(await call(url, '/api/scores?camera=door')).toMatchObject({ status: 503 });
  expect(await call(url, '/snapshot.jpg?camera=door')).toMatchObject({
    status: 200,
    headers: { 'mywebcam-live': 'false' },
  });
});
