// From a camera to a real ntfy server, which Debian does not have. It is fetched from conda-forge.
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished } from 'vitest';
import { CLIPS_FOLDER } from '../../bench/accuracy/clips.js';
import { renderScene, SCENE_FPS } from '../../bench/visits/scenes.js';
import { start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { streamingCamera } from '../support/http-camera.js';
import { needs } from '../support/needs.js';
import { freePort } from '../support/ports.js';
import { fetchProgram, workFolder } from '../support/programs.js';
import { watcherWith } from '../support/watching.js';

const work = workFolder();
const VIEWER = 'https://camera.example.org';
const TWO_VISITORS = {
  clip: 'intel_one_by_one',
  beside: { clip: 'cdnet_highway', frames: '99-303' },
  script: [
    '20-46 for 20s',
    '46-49',
    ['50-119'],
    '120-124',
    '124-131 for 20s',
    '131-133',
    ['134-245'],
    '250-267 for 15s',
  ],
};

async function ntfyServer() {
  const [bin, address] = [await fetchProgram(work, 'ntfy', '2'), `127.0.0.1:${await freePort()}`];
  const flags = ['--listen-http', address, '--base-url', `http://${address}`, '--attachment-cache-dir', scratch()];
  const server = spawn(join(bin, 'ntfy'), ['serve', ...flags], { stdio: 'ignore' });
  onTestFinished(() => void server.kill('SIGKILL'));
  await expect.poll(async () => (await fetch(`http://${address}/v1/health`)).ok, { timeout: 30_000 }).toBe(true);
  return `http://${address}/door`;
}

needs(
  'ffmpeg',
  'model',
  'shared',
  'micromamba',
)('two visitors beside traffic give one alarm each', async ({ annotate }) => {
  const topic = await ntfyServer();
  const { folder, visits } = await renderScene(TWO_VISITORS, CLIPS_FOLDER, scratch());
  const jpegs = readdirSync(folder)
    .sort()
    .map((name) => readFileSync(join(folder, name)));
  let beganMs;
  const seconds = () => (performance.now() - beganMs) / 1000;
  const source = await streamingCamera(() => {
    beganMs ??= performance.now();
    return jpegs[Math.floor(seconds() * SCENE_FPS)] ?? jpegs.at(-1);
  });
  const ntfy = { url: topic, only: ['person'], on: ['motion-started'], cooldown: 0 };
  const settings = { source, objects: true, detector: 'adaptive', clips: true, 'viewer-url': VIEWER, ntfy };
  const watcher = watcherWith(settings, { optimise: true });
  start(['notify', '--config', watcher.config], { env: { STATE_DIRECTORY: scratch() } });

  const alarms = [];
  const subscription = get(`${topic}/json`, (lines) =>
    createInterface(lines.on('error', () => {}))
      .on('error', () => {})
      .on('line', (line) => {
        const message = JSON.parse(line);
        if (message.event === 'message') alarms.push({ ...message, seconds: seconds() });
      }),
  ).on('error', () => {});
  await expect.poll(seconds, { timeout: 200_000 }).toBeGreaterThan(jpegs.length / SCENE_FPS);
  subscription.destroy();
  await watcher.stop();

  const events = await watcher.events('--only', 'person');
  expect(events).toHaveLength(2);
  expect(alarms.map(({ message }) => message)).toEqual(Array(2).fill(expect.stringContaining('person seen')));
  expect(alarms.map(({ click }) => new URLSearchParams(new URL(click).hash.slice(1)).get('event'))).toEqual(
    events.map(({ id }) => id),
  );
  for (const [i, { attachment, seconds: arrived }] of alarms.entries()) {
    expect(attachment.type).toBe('image/jpeg');
    expect(arrived).toBeGreaterThan(visits[i].from);
    expect(arrived).toBeLessThan(visits[i].to);
    await annotate(`Alarm ${i + 1} came ${(arrived - visits[i].from).toFixed(1)} s after its visitor`);
  }
});
