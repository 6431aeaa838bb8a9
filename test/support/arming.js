import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'smol-toml';
import { expect } from 'vitest';
import { ask } from '../../src/runtime/commands.ts';
import { logOf, mywebcam, start } from './cli.js';
import { scratch } from './folders.js';
import { camera } from './http-camera.js';
import { flat, jpegOf, room } from './pictures.js';

const [ROOM, ...WALK] = await Promise.all([0, 2, 3, 4].map((seconds) => jpegOf(room(seconds))));
const DUSK = await jpegOf(flat(40));

/** A network camera that counts who is connected, and a config for a real watcher of it. */
export async function home(settings = {}) {
  const scene = { showing: 'room', streams: 0 };
  const served = await camera((_, response) => {
    response.writeHead(200, { 'content-type': 'multipart/x-mixed-replace; boundary=b' });
    let sent = 0;
    const timer = setInterval(() => {
      const jpeg = { room: ROOM, dusk: DUSK, walk: WALK[sent++ % WALK.length] }[scene.showing];
      if (!jpeg) return void response.destroy();
      response.write(`--b\r\nContent-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`);
      response.write(Buffer.concat([jpeg, Buffer.from('\r\n')]));
    }, 100);
    scene.streams++;
    response.on('close', () => {
      clearInterval(timer);
      scene.streams--;
    });
  });
  const [output, config, state] = [scratch(), join(scratch(), 'config.toml'), scratch()];
  const source = `http://${served.address}/`;
  const more = typeof settings === 'function' ? settings(source) : settings;
  writeFileSync(config, stringify({ source, output, interval: 0, png: false, threshold: 100, ...more }));
  const status = () => ask(output, 'status');
  const begin = async (args, ready) => {
    const run = start([...args, '--config', config], { env: { STATE_DIRECTORY: state } });
    await expect.poll(() => run.stderr).toMatch(ready);
    return run;
  };
  return Object.assign(scene, {
    ...{ output, config, served, status },
    watch: () => begin(['watch'], /Watching|Disarmed/),
    notify: () => begin(['notify'], /Notifying/),
    serve: async () => /http:\S+/.exec((await begin(['serve', '--listen', '127.0.0.1:0'], /Serving/)).stderr)[0],
    run: (...args) => mywebcam([...args, '--config', config]),
    becomes: (facts) => expect.poll(status).toMatchObject(facts),
    lines: () =>
      logOf(output).map(({ type, kind, origin }) => (type === 'notice' ? [kind, origin].join(' ').trim() : type)),
  });
}
