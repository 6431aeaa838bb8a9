// /live.mp4, from real cameras through the watcher and the viewer.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { camera, snapshot } from '../support/http-camera.js';
import {
  cameraWithSound,
  encodersOf,
  FPS,
  h264Camera,
  look,
  mjpegCamera,
  watchedAndServed,
} from '../support/live-video.js';
import { needs } from '../support/needs.js';
import { steps, watchClip } from '../support/numbered.js';

const test = needs('ffmpeg');

async function refusalAt(url) {
  const response = await fetch(`${url}live.mp4`);
  expect(response.status).toBe(503);
  return response.json();
}

test('with the default settings, viewers get every frame from one encoder, which runs only while they look', async () => {
  const { watcher, url } = await watchedAndServed({ source: (await mjpegCamera()).source });
  expect(encodersOf(watcher)).toEqual([]);
  const first = await look(url);
  await first.more(2);
  const [second, third] = await Promise.all([look(url), look(url)]);
  await third.more(2);
  const encoders = encodersOf(watcher);
  expect(encoders).toHaveLength(1);
  first.leave();
  await second.more(4);
  expect(second.type).toMatch(/^video\/mp4; codecs="avc1\.[0-9a-f]{6}"$/);
  expect(encodersOf(watcher)).toEqual(encoders);
  for (const viewer of [second, third]) viewer.leave();
  await expect.poll(() => encodersOf(watcher)).toEqual([]);
  for (const viewer of [first, second]) expect(steps(watchClip(viewer.file()).numbers)).toEqual([1]);

  expect((await fetch(`${url}live.mp4`, { method: 'HEAD' })).status).toBe(200);
  await expect.poll(() => encodersOf(watcher), { timeout: 5000 }).toEqual([]);
});

test('a camera that gives snapshots is asked more often only while someone looks', async () => {
  const { address, logins } = await camera(snapshot);
  const { watcher, url } = await watchedAndServed({ source: `http://${address}/`, interval: 1 });
  const requestsPerFrame = async () => {
    const [requests, { frames }] = [logins.length, await watcher.now()];
    await expect.poll(async () => (await watcher.now()).frames).toBeGreaterThan(frames + 1);
    return (logins.length - requests) / ((await watcher.now()).frames - frames);
  };
  const viewer = await look(url);
  expect(await requestsPerFrame()).toBeGreaterThan(3);
  viewer.leave();
  await expect.poll(requestsPerFrame).toBeLessThan(2);
});

test('a viewer starts from the latest keyframe, and does not wait for the next', async () => {
  const { source, sentMs } = await h264Camera(20);
  const { url } = await watchedAndServed({ source, clips: true });
  await expect.poll(() => sentMs.length).toBeGreaterThan(2 * FPS);
  for (const viewer of [await look(url), await look(url)]) {
    await viewer.more(2);
    const { numbers } = watchClip(viewer.file());
    expect([numbers[0], steps(numbers)]).toEqual([0, [1]]);
    expect(numbers.at(-1)).toBeGreaterThan(2 * FPS);
  }
  expect(sentMs.length).toBeLessThan(20 * FPS);
});

test('a clip shares the encoder, and keeps its lead-in though a viewer came just before', async () => {
  const { source, scene, sentMs } = await mjpegCamera();
  const { watcher, url } = await watchedAndServed({ source, clips: true, before: 3, after: 0.5, 'event-gap': 1 });
  await expect.poll(() => sentMs.length).toBeGreaterThan(5 * FPS);
  const viewer = await look(url);
  const movedAt = sentMs.length;
  scene.moving = true;
  await expect.poll(async () => (await watcher.now()).motion).toBe(true);
  await viewer.more(2);
  expect(encodersOf(watcher)).toHaveLength(1);
  viewer.leave();
  await expect.poll(() => sentMs.length).toBeGreaterThan(movedAt + 3 * FPS);
  await watcher.stop();
  const { clip, parts } = (await watcher.events()).at(-1);
  const { numbers } = watchClip(join(watcher.output, clip));
  expect([parts, steps(numbers)]).toEqual([undefined, [1]]);
  expect(numbers[0]).toBeLessThan(movedAt - 2 * FPS);
  expect(numbers.at(-1)).toBeGreaterThan(movedAt + 2 * FPS);
});

test('the stream ends when ffmpeg dies and when the camera is disarmed, and a refusal says why', async () => {
  const { watcher, url } = await watchedAndServed({ source: (await mjpegCamera()).source });
  const first = await look(url);
  process.kill(encodersOf(watcher)[0], 'SIGKILL');
  await first.ended;
  const second = await look(url);
  await second.more(1);
  await mywebcam(['disarm', '--config', watcher.config]);
  await second.ended;
  expect(await refusalAt(url)).toEqual({ error: 'No live video: the camera is disarmed' });
  await expect.poll(() => encodersOf(watcher)).toEqual([]);
  await watcher.stop();
  expect((await refusalAt(url)).error).toMatch(/^No watcher saves to/);
});

test('without ffmpeg the refusal says that trying again is useless, and a lost camera is named as such', async () => {
  const { source } = await mjpegCamera();
  const bare = await watchedAndServed({ source }, { env: { PATH: scratch() } });
  expect(await refusalAt(bare.url)).toEqual({
    error: 'No live video: ffmpeg is missing; install it: sudo apt install ffmpeg',
    unsupported: true,
  });
  let answer = snapshot;
  const { address } = await camera((...request) => answer(...request));
  const { url } = await watchedAndServed({ source: `http://${address}/` });
  const viewer = await look(url);
  answer = (_, response) => response.destroy();
  await viewer.ended;
  expect((await refusalAt(url)).error).toMatch(/the camera is lost/);
});

needs('ffmpeg', 'GstRtspServer')('ffmpeg opens it with sound, and sound=off leaves that out', async () => {
  const { url } = await watchedAndServed({ source: await cameraWithSound(), sound: true });
  const [loud, silent] = await Promise.all([look(url), look(url, '?sound=off')]);
  const args = `-nostdin -xerror -i ${url}live.mp4 -t 1.5 -af volumedetect -f null -`.split(' ');
  const { stderr } = await promisify(execFile)('ffmpeg', args);
  expect(Number(/mean_volume: (\S+)/.exec(stderr)[1])).toBeGreaterThan(-15);
  await silent.more(2);
  expect(loud.type).toMatch(/"avc1\.\w+, mp4a\.40\.2"$/);
  expect(silent.type).toMatch(/"avc1\.\w+"$/);
  expect(watchClip(loud.file()).sound.codec_name).toBe('aac');
  const { sound, numbers } = watchClip(silent.file());
  expect(sound).toBeUndefined();
  expect(numbers.length).toBeGreaterThan(FPS / 2);
});
