// The built watcher on an onvif:// address, with GStreamer's RTSP server behind it.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { filesIn } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { onvifServer } from '../../support/onvif-camera.mjs';
import { gstreamerCamera, playing } from '../../support/rtsp.js';
import { watcherWith } from '../../support/watching.js';

const test = needs('ffmpeg', 'GstRtspServer');
const WAIT = { timeout: 20_000 };

async function profile(width, height) {
  const file = join(scratch(), 'camera.mp4');
  const making = `-v error -f lavfi -i testsrc2=s=${width}x${height}:r=5:d=30 -preset ultrafast -g 3`;
  execFileSync('ffmpeg', [...making.split(' '), file]);
  const server = await gstreamerCamera(playing(file), { login: ['digest', 'me', 's3cret'] });
  return { ...server, token: `p${width}`, size: [width, height], uri: `rtsp://0.0.0.0:${server.port}/stream` };
}

async function camera(settings) {
  const [large, small] = await Promise.all([profile(640, 360), profile(320, 180)]);
  const server = await onvifServer({ login: ['me', 's3cret'], aheadMs: -9e9, profiles: [large, small], ...settings });
  onTestFinished(server.close);
  return Object.assign(server, { large, small, source: `onvif://me:s3cret@127.0.0.1:${server.port}` });
}

/** Records for some seconds, and gives the widths of what was judged and of the last clip. */
async function recorded(settings) {
  const watcher = watcherWith({ clips: true, threshold: 1, interval: '0.2s', ...settings });
  await expect.poll(async () => (await watcher.now()).frames, WAIT).toBeGreaterThan(14);
  const { size, problems } = await watcher.now();
  await watcher.stop();
  expect(problems).toEqual({});
  expect(watcher.stdout + watcher.stderr).not.toContain('s3cret');
  const clip = join(watcher.output, filesIn(watcher.output, '.mp4').at(-1));
  return [
    size,
    Number(execFileSync('ffprobe', [...'-v error -show_entries stream=width -of csv=p=0'.split(' '), clip])),
  ];
}

test('the small stream is judged and the large one recorded', async () => {
  const { source } = await camera();
  expect(await recorded({ source, 'log-level': 'debug' })).toEqual(['320x180', 640]);
});

test('a camera with one stream is connected to once', async () => {
  const server = await camera();
  server.profiles = [server.small];
  expect(await recorded({ source: server.source })).toEqual(['320x180', 320]);
  expect(server.small.connections()).toBe(1);
});

test('clip-source wins', async () => {
  const [{ source, large }, other] = await Promise.all([camera(), profile(480, 270)]);
  expect(await recorded({ source, 'clip-source': other.url.replace('//', '//me:s3cret@') })).toEqual(['320x180', 480]);
  expect(large.connections()).toBe(0);
});

test('a camera that is away at first is waited for, and without video its large stream is left alone', async () => {
  const server = await camera({ answer: () => [503, ''] });
  const watcher = watcherWith({ source: server.source });
  await expect.poll(async () => (await watcher.now()).problems.camera, WAIT).toContain('No answer to ONVIF');
  server.answer = undefined;
  await expect.poll(watcher.now, WAIT).toMatchObject({ state: 'watching', size: '320x180' });
  expect(server.large.connections()).toBe(0);
});
