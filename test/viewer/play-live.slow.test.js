// The page's player in Chromium, on its own. It prints how far behind the camera it plays.
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, expect, onTestFinished } from 'vitest';
import { scratch } from '../support/folders.js';
import { cameraWithSound, encodersOf, FPS, h264Camera, mjpegCamera, watchedAndServed } from '../support/live-video.js';
import { needs } from '../support/needs.js';
import { launchChromium } from './browser.js';

const test = needs('ffmpeg', 'chromium');
const withGstreamer = needs('ffmpeg', 'chromium', 'GstRtspServer');
let browser;
afterAll(() => browser?.close());

/** Plays in a page that has the viewer's policy and nothing else. `prepare` runs there first. */
async function play(url, prepare = () => {}) {
  const entryPoints = [join(import.meta.dirname, '../../src/viewer/page/play-live.ts')];
  const { outputFiles } = await build({ entryPoints, bundle: true, write: false, globalName: 'player' });
  browser ??= await launchChromium();
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(`${url}api/days`);
  await page.evaluate(`${outputFiles[0].text}; window.player = player;`);
  await page.evaluate(prepare);
  await page.evaluate(() => {
    window.video = Object.assign(document.createElement('video'), { muted: true });
    window.leaving = new AbortController();
    window.said = [];
    document.body.prepend(video);
    const onState = (state, hasSound) => said.push(hasSound ? `${state} with sound` : state);
    player.playLive(video, '/live.mp4', leaving.signal, onState).then((outcome) => said.push(outcome));
  });
  return { page, said: () => page.evaluate(() => said), last: () => page.evaluate(() => said.at(-1)) };
}

/** The number on each of the next frames that are shown, and when that was. */
async function shownFrames(count) {
  const context = new OffscreenCanvas(160, 128).getContext('2d', { willReadFrequently: true });
  const shown = [];
  while (shown.length < count) {
    await new Promise((resolve) => video.requestVideoFrameCallback(resolve));
    context.drawImage(video, 0, 0);
    const row = context.getImageData(0, 8, 160, 1).data;
    const bits = Array.from({ length: 10 }, (_, bit) => Number(row[4 * (16 * bit + 8)] > 128) << bit);
    shown.push({ number: bits.reduce((a, b) => a + b), atMs: Date.now() });
  }
  return shown;
}

for (const [name, open, settings] of [
  ['MJPEG with the default settings', mjpegCamera, {}],
  ['H.264 with keyframes 10 s apart, while recording', () => h264Camera(10), { recording: '1d' }],
]) {
  test(`it plays ${name}, and an abort ends everything`, async () => {
    const { source, sentMs } = await open();
    const { watcher, url } = await watchedAndServed({ source, ...settings });
    const { page, last } = await play(url);
    await expect.poll(last).toBe('playing');
    const shown = await page.evaluate(shownFrames, 4 * FPS);
    const numbers = shown.map(({ number }) => number);
    expect(numbers).toEqual(numbers.toSorted((a, b) => a - b));
    expect(new Set(numbers).size).toBeGreaterThan(2 * FPS);
    const delays = shown.map(({ number, atMs }) => atMs - sentMs[number]).sort((a, b) => a - b);
    console.log(`${name}: ${delays[delays.length >> 1]} ms behind the camera, and ${delays.at(-1)} ms at most`);

    expect(await page.evaluate(() => leaving.abort() ?? video.getAttribute('src'))).toBeNull();
    await expect.poll(last).toBe('ended');
    await expect.poll(() => encodersOf(watcher).length).toBe(settings.recording ? 1 : 0);
  });
}

test('it says when the frames stop and when they go on, and ends with the stream', async () => {
  const { source, scene } = await mjpegCamera();
  const { watcher, url } = await watchedAndServed({ source });
  const { last } = await play(url);
  await expect.poll(last).toBe('playing');
  let thaw;
  scene.frozen = new Promise((resolve) => {
    thaw = resolve;
  });
  await expect.poll(last).toBe('stalled');
  thaw();
  await expect.poll(last).toBe('playing');
  await watcher.reload({ rotate: 90 });
  await expect.poll(last).toBe('ended');
});

test('a box without ffmpeg and a browser without Media Source Extensions are unsupported', async () => {
  const { url } = await watchedAndServed({ source: (await mjpegCamera()).source }, { env: { PATH: scratch() } });
  await expect.poll((await play(url)).said).toEqual(['unsupported']);
  await expect.poll((await play(url, () => delete window.MediaSource)).said).toEqual(['unsupported']);
});

withGstreamer('it plays sound, and only the video in a browser that lacks AAC', async () => {
  const { url } = await watchedAndServed({ source: await cameraWithSound(), sound: true });
  const loud = await play(url);
  await expect.poll(loud.last).toBe('playing with sound');
  await expect.poll(() => loud.page.evaluate(() => video.webkitAudioDecodedByteCount)).toBeGreaterThan(0);
  const silent = await play(url, () => {
    MediaSource.isTypeSupported = (type) => !type.includes('mp4a');
  });
  await expect.poll(silent.last).toBe('playing');
});

withGstreamer('H.265, which Chromium does not play, is unsupported', async () => {
  const source = await cameraWithSound('h265');
  const { url } = await watchedAndServed({ source });
  await expect.poll((await play(url)).said).toEqual(['unsupported']);
  const { headers } = await fetch(`${url}live.mp4`, { method: 'HEAD' });
  expect(headers.get('Content-Type')).toBe('video/mp4; codecs="hvc1.1.6.L60.90"');
});
