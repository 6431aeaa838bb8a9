// How far a copy is behind a visit, and what it costs. Run it with `npm run bench:copy`; it needs rclone and ffmpeg.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { loadavg } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import sharp from 'sharp';
import { stringify } from 'smol-toml';
import { drawScene } from '../dist/capture/demo-scene.js';
import { freePort } from '../test/support/ports.js';
import { MAIN, median, node, scratch } from './support.js';
import { childrenOf, cpuTime, resident } from './usage.js';

const [SIZE, FPS] = [{ width: 640, height: 480 }, 15];
const SECONDS = { start: 5, rest: 10, visit: 30, settle: 20 };
/** A clip begins this long before the first picture of its event. */
const LEAD_MS = 2000;
const POLL_MS = 50;

const children = [];
const started = (child) => children[children.push(child) - 1];
process.on('exit', () => children.map((child) => child.kill('SIGKILL')));

const jpegAt = (seconds) =>
  sharp(drawScene(SIZE, seconds).data, { raw: { ...SIZE, channels: 3 } })
    .jpeg()
    .toBuffer();

/** An MJPEG camera, before which someone walks to and fro while `visited` is set. */
async function startCamera() {
  const empty = await jpegAt(0);
  const there = await Promise.all(Array.from({ length: 3 * FPS }, (_, i) => jpegAt(1.5 + i / FPS)));
  const walk = [...there, ...there.toReversed()];
  const camera = { visited: false };
  const server = createServer(async (_, response) => {
    response.writeHead(200, { 'content-type': 'multipart/x-mixed-replace; boundary=frame' });
    for (let i = 0; !response.destroyed; i++) {
      const jpeg = camera.visited ? walk[i % walk.length] : empty;
      response.write(Buffer.concat([Buffer.from(`--frame\r\nContent-Length: ${jpeg.length}\r\n\r\n`), jpeg]));
      await sleep(1000 / FPS - (performance.now() % (1000 / FPS)));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(camera, { source: `http://127.0.0.1:${server.address().port}/` });
}

function fileOf(name, text) {
  const file = join(scratch(), name);
  writeFileSync(file, text);
  return file;
}

async function startWebdav() {
  const [folder, address] = [scratch(), `127.0.0.1:${await freePort()}`];
  const config = fileOf('rclone.conf', `[nas]\ntype = webdav\nurl = http://${address}\n`);
  started(spawn('rclone', ['serve', 'webdav', folder, '--addr', address, '--config', config], { stdio: 'ignore' }));
  return { folder, copy: { to: 'nas:', 'rclone-config': config } };
}

/** In ms, without that of the children that it has reaped. */
function ownCpuTime(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ').slice(11);
  return 10 * (Number(user) + Number(system));
}

/** PSS in MB, which divides each shared page among the processes that use it. */
const proportional = (pid) => /^Pss:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1] / 1024;

/** Of each notifier, and of all that the copying one has started: the share of a core, and the median memory. */
async function costsOver(seconds, { plain, copying }) {
  const below = (pid) => childrenOf(pid).flatMap((child) => [child, ...below(child)]);
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const read = () => ({
    'notifier without a copy': [ownCpuTime(plain), proportional(plain), resident(plain)],
    'notifier with a copy': [ownCpuTime(copying), proportional(copying), resident(copying)],
    rclone: [
      cpuTime(copying) - ownCpuTime(copying) + sum(below(copying).map(cpuTime)),
      sum(below(copying).map(proportional)),
      sum(below(copying).map(resident)),
    ],
  });
  const [began, samples] = [performance.now(), [read()]];
  while (performance.now() < began + 1000 * seconds) samples.push(await sleep(500).then(read));
  const elapsed = performance.now() - began;
  const cost = (name) => ({
    'CPU, %': Number(((100 * (samples.at(-1)[name][0] - samples[0][name][0])) / elapsed).toFixed(1)),
    'PSS, MB': Math.round(median(samples.map((sample) => sample[name][1]))),
    'RSS, MB': Math.round(median(samples.map((sample) => sample[name][2]))),
  });
  return Object.keys(samples[0]).map((name) => ({ process: name, ...cost(name) }));
}

const namesIn = (folder) => (existsSync(folder) ? readdirSync(folder, { recursive: true }) : []);

/** In seconds: from the visitor's coming to the first picture, and the age of the newest video at each moment since. */
async function delaysOver(seconds, output, folder) {
  const began = performance.now();
  const behind = [];
  let [saved, copied] = [];
  while (performance.now() < began + 1000 * seconds) {
    await sleep(POLL_MS);
    const [now, names] = [performance.now(), namesIn(folder)];
    if (namesIn(output).some((name) => name.endsWith('.jpg'))) saved ??= now;
    if (names.some((name) => name.endsWith('.jpg'))) copied ??= now;
    const ends = names.map((name) => Number(/\.\d+-(\d+)\.mp4$/.exec(name)?.[1] ?? 0));
    if (saved) behind.push(now - saved - Math.max(0, Math.max(...ends) - LEAD_MS));
  }
  if (!copied) throw new Error('No picture reached the copy');
  const rounded = (ms) => Number((ms / 1000).toFixed(1));
  return {
    'first picture, after the visitor came': rounded(copied - began),
    'first picture, after it was saved': rounded(copied - saved),
    'video behind, median': rounded(median(behind)),
    'video behind, worst': rounded(Math.max(...behind)),
  };
}

const [camera, webdav, output] = [await startCamera(), await startWebdav(), scratch()];
const common = { source: camera.source, output, clips: true, png: false, 'event-gap': 2 };
// A notifier needs a target, and this one is never told anything.
const command = [{ run: ['true'], on: ['lens-blinded'] }];
function run(name, settings) {
  process.env.STATE_DIRECTORY = scratch();
  return started(node(MAIN, [name, '--config', fileOf('config.toml', stringify({ ...common, ...settings }))])).pid;
}
run('watch');
const notifiers = { plain: run('notify', { command }), copying: run('notify', { command, copy: [webdav.copy] }) };

await sleep(1000 * SECONDS.start);
const before = await costsOver(SECONDS.rest, notifiers);
camera.visited = true;
const [during, delays] = await Promise.all([
  costsOver(SECONDS.visit, notifiers),
  delaysOver(SECONDS.visit, output, webdav.folder),
]);
camera.visited = false;
await sleep(1000 * SECONDS.settle);
const after = await costsOver(SECONDS.rest, notifiers);

const phases = { 'at rest': before, 'in a visit': during, 'at rest again': after };
console.table(Object.entries(phases).flatMap(([when, rows]) => rows.map((row) => ({ when, ...row }))));
console.table(Object.entries(delays).map(([delay, seconds]) => ({ delay, seconds })));
const [version] = execFileSync('rclone', ['version'], { encoding: 'utf8' }).split('\n');
console.log(`${version} to WebDAV on loopback, at a load average of ${loadavg()[0].toFixed(1)}`);
process.exit();
