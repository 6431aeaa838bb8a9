// Real watchers on cameras that a test steers, behind one viewer whose network can fail.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { expect, onTestFinished } from 'vitest';
import { createApp } from '../../dist/viewer/app.js';
import { ask } from '../../src/runtime/commands.ts';
import { createLog } from '../../src/runtime/log.ts';
import { loadSettings } from '../../src/settings/load.ts';
import { limitedServer } from '../../src/viewer/main.ts';
import { start } from '../support/cli.js';
import { camera } from '../support/http-camera.js';
import { jpegOf, room, SMALL } from '../support/pictures.js';
import { configOf, setupOf } from './viewer.js';

export const DESKTOP = { viewport: { width: 1366, height: 768 } };
export const phoneOf = (width, height) => ({ viewport: { width, height }, hasTouch: true, isMobile: true });
const PHONE_SIZES = [
  { width: 320, height: 568 },
  { width: 390, height: 844 },
  { width: 844, height: 390 },
];

/** A camera's setup with this config. `watch` starts its watcher, which sees a visitor while `isVisited`. */
export async function cameraOf(name, config = '', size = SMALL) {
  const [empty, ...walk] = await Promise.all([0, 2, 2.5, 3, 3.5].map((seconds) => jpegOf(room(seconds, size))));
  const own = { ...setupOf(name), settings: loadSettings({ file: configOf(config) }), isVisited: false };
  const { address } = await camera((_, response, count) => {
    if (own.isUnplugged) response.destroy();
    else response.writeHead(200, { 'content-type': 'image/jpeg' }).end(own.isVisited ? walk[count % 4] : empty);
  });
  own.watch = async (more = '') => {
    const flags = ['--interval', '0.25', '--output', own.output, '--config', configOf(`${more}\n${config}`)];
    const run = start(['watch', `http://${address}/`, ...flags]);
    await expect.poll(async () => (await ask(own.output, 'status'))?.state ?? run.stderr).toBe('watching');
    return run;
  };
  return own;
}

/** The built viewer. While `isSilent`, connections stay open and nothing comes down them, as after a power cut. */
export async function viewerOf(setups, passwordHash) {
  const server = limitedServer(getRequestListener(createApp(setups, passwordHash, createLog('silent')).fetch), 20_000);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const [viewer, clients] = [{ isSilent: false }, new Set()];
  const network = createServer((client) => {
    const upstream = connect(server.address().port, '127.0.0.1');
    let hasLost = false;
    clients.add(client);
    client.on('error', () => {}).on('close', () => upstream.destroy());
    client.pipe(upstream).on('error', () => {});
    upstream.on('data', (bytes) => {
      hasLost ||= viewer.isSilent;
      if (!hasLost) client.write(bytes);
    });
    upstream.on('close', () => hasLost || client.end());
    client.on('revived', () => hasLost && client.destroy());
  });
  await once(network.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const client of clients) client.destroy();
    network.close();
    server.close().closeAllConnections();
  });
  return Object.assign(viewer, {
    url: `http://127.0.0.1:${network.address().port}/`,
    revive() {
      viewer.isSilent = false;
      for (const client of clients) client.emit('revived');
    },
  });
}

/** Those of these controls that are too small for a thumb, or not wholly on the screen. With `scrolls`, they may be further down. */
export const outOfReach = (page, selector, scrolls = false) =>
  page.$$eval(
    selector,
    (elements, scrolls) => {
      const shown = elements.filter((element) => element.checkVisibility());
      const boxes = shown.map((element) => [element.id || element.textContent, element.getBoundingClientRect()]);
      const { clientWidth, clientHeight, scrollWidth } = document.documentElement;
      const isOff = ({ left, right, top, bottom }) =>
        left < 0 || right > clientWidth || (!scrolls && (top < 0 || bottom > clientHeight));
      return [
        ...(shown.length === 0 ? ['nothing is shown'] : []),
        ...(scrollWidth > clientWidth ? ['the page scrolls sideways'] : []),
        ...boxes
          .filter(([, box]) => isOff(box) || Math.min(box.width, box.height) < 40)
          .map(([name, { x, y, width, height }]) => `${name}: ${[x, y, width, height].map(Math.round)}`),
      ];
    },
    scrolls,
  );

/** Runs `check` with the phone at each size, and leaves it at the first. */
export async function atEachSize(page, check) {
  for (const size of PHONE_SIZES.toReversed()) {
    await page.setViewportSize(size);
    await expect.poll(check, { message: `at ${size.width} px`, timeout: 5000 }).toEqual([]);
  }
}

/** The file that a click saves. */
export async function saved(page, selector) {
  const [download] = await Promise.all([page.waitForEvent('download'), page.click(selector)]);
  return download.path();
}
