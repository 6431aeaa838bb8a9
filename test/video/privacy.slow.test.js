// A magenta marker lies in a private area, and no output may show it. A green one lies outside, and every output must.
// Each new kind of output joins `outputsOf`.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect } from 'vitest';
import { filesIn, mywebcam, start } from '../support/cli.js';
import { timing } from '../support/ffmpeg.js';
import { scratch } from '../support/folders.js';
import { streamingCamera } from '../support/http-camera.js';
import { look, watchedAndServed } from '../support/live-video.js';
import { needs } from '../support/needs.js';
import { colourAt } from '../support/pictures.js';
import { h264Of, loopingCamera } from '../support/rtsp.js';
import { watcherWith } from '../support/watching.js';

const test = needs('ffmpeg');
const SETTINGS = { clips: true, recording: '1d', timelapse: 1, interval: 0.2, stamp: true };
const corner = (left, top) => [[left ? 0 : '70%', top ? 0 : '70%', '30%', '30%']];

/** Upright, the marker is at the top left. The scene flickers, so that it is all one event. */
async function jpegOf({ width, height, orientation }, level) {
  const patch = (background, left, top) => ({
    input: { create: { width: width / 5, height: height / 4, channels: 3, background } },
    ...{ left: Math.round(left * width), top: Math.round(top * height) },
  });
  const scene = sharp({ create: { width, height, channels: 3, background: { r: level, g: level, b: level } } });
  const upright = await scene
    .composite([patch('#f0f', 0.02, 0.02), patch('#0f0', 0.4, 0.32)])
    .png()
    .toBuffer();
  const stored = sharp(upright).rotate({ 3: 180, 6: 270, 8: 90 }[orientation] ?? 0);
  return (orientation ? stored.withMetadata({ orientation }) : stored).jpeg().toBuffer();
}

/** Counts the frames of a picture or a video, as a player shows them, and those with each marker. */
function markersIn(bytes) {
  const file = join(scratch(), 'output');
  writeFileSync(file, bytes);
  const args = [
    '-v',
    'error',
    '-i',
    file,
    '-vf',
    'scale=40:40:flags=neighbor',
    '-enc_time_base',
    '1/90000',
    ...timing('passthrough'),
  ];
  const rgb = execFileSync('ffmpeg', [...args, ...'-pix_fmt rgb24 -f rawvideo -'.split(' ')], { maxBuffer: 1e9 });
  const seen = { frames: 0, magenta: 0, green: 0 };
  for (let start = 0; start < rgb.length; start += 4800) {
    const tints = Array.from({ length: 1600 }, (_, i) => rgb[start + 3 * i] - rgb[start + 3 * i + 1]);
    seen.frames++;
    seen.magenta += tints.some((tint) => tint > 100);
    seen.green += tints.some((tint) => tint < -100);
  }
  return seen;
}

async function viewerOf({ config }) {
  const run = start(['serve', '--listen', '127.0.0.1:0', '--config', config]);
  await expect.poll(() => run.stderr).toMatch(/Serving http/);
  const [url] = /http:\S+/.exec(run.stderr);
  return Object.assign((path) => fetch(url + path), { url });
}

const bodyOf = async (response) => Buffer.from(await (await response).arrayBuffer());

async function liveVideoAt(url) {
  const viewer = await look(url);
  await viewer.more(1);
  viewer.leave();
  return viewer.bytes();
}

async function liveOutputs(get, output) {
  let stream = Buffer.alloc(0);
  for await (const chunk of (await get('stream.mjpg')).body) {
    stream = Buffer.concat([stream, chunk]);
    if (stream.includes(Buffer.of(0xff, 0xd9))) break;
  }
  return {
    'live video': await liveVideoAt(get.url),
    snapshot: await bodyOf(get('snapshot.jpg')),
    'small snapshot': await bodyOf(get('snapshot.jpg?thumbnail')),
    'live picture': Buffer.from((await (await get('api/picture')).json()).jpeg, 'base64'),
    stream: stream.subarray(stream.indexOf(Buffer.of(0xff, 0xd8)), stream.indexOf(Buffer.of(0xff, 0xd9)) + 2),
    thumbnail: await bodyOf(get(`${filesIn(output).at(-1)}?thumbnail`)),
  };
}

/** Messages attach the saved pictures. */
function outputsOf(output) {
  const read = (path) => readFileSync(join(output, path));
  const recording = readdirSync(join(output, 'recording'), { recursive: true }).filter((path) => path.endsWith('.mp4'));
  expect(recording).not.toEqual([]);
  const paths = [...filesIn(output, '.mp4'), ...recording.map((path) => `recording/${path}`)];
  const videos = paths.map((path) => [path, read(path)]);
  return {
    pictures: Buffer.concat(filesIn(output).map(read)),
    'monitor.png': read('monitor.png'),
    ...Object.fromEntries(videos),
  };
}

async function exportOf({ config }) {
  const file = join(scratch(), 'export.mp4');
  const { stdout } = await mywebcam(['export', '--since', '1h', '--to', file, '--json', '--config', config]);
  expect(JSON.parse(stdout).sources).toContain('recording');
  return readFileSync(file);
}

function expectPrivate(outputs) {
  for (const [name, bytes] of Object.entries(outputs)) {
    const { frames, magenta, green } = markersIn(bytes);
    expect(frames, `frames in ${name}`).toBeGreaterThan(0);
    expect(magenta, `frames of ${name} that show the private marker`).toBe(0);
    expect(green, `frames of ${name} that show the public marker`).toBe(frames);
  }
}

async function morePictures({ output }, count = 8) {
  const before = filesIn(output).length;
  await expect.poll(() => filesIn(output).length).toBeGreaterThan(before + count);
}

test('across sizes, Exif tags, turns and reloads', async () => {
  let [shape, sent] = [{ width: 160, height: 128 }, 0];
  const source = await streamingCamera(() => jpegOf(shape, 60 + ((sent++ * 23) % 120)));
  const watcher = watcherWith({ source, ...SETTINGS, privacy: corner(true, true) });
  const get = await viewerOf(watcher);
  for (const [camera, settings] of [
    [{}],
    [{ width: 320, height: 180 }],
    [{ orientation: 6 }],
    [{}, { rotate: 90, privacy: corner(false, true) }],
    [{ orientation: 3, width: 160, height: 128 }],
    [{ orientation: 8 }, { rotate: 180, flip: 'vertical', privacy: corner(false, true) }],
  ]) {
    shape = { ...shape, ...camera };
    if (settings) await watcher.reload(settings);
    await morePictures(watcher);
    expectPrivate(await liveOutputs(get, watcher.output));
  }
  await watcher.stop();
  const events = await watcher.events();
  expect(events).toHaveLength(1);
  expect(events[0].parts.length).toBeGreaterThanOrEqual(6);
  expect(filesIn(watcher.output, 'timelapse.mp4')).toHaveLength(1);
  expectPrivate({ export: await bodyOf(get('api/export.mp4?since=1h')), ...outputsOf(watcher.output) });
  expect(markersIn(readFileSync(join(watcher.output, 'diff.png')))).toMatchObject({ frames: 1, green: 0 });
});

test('H.264 that asks to be shown upside down, changes size, and has pixels that are not square', async () => {
  const patches = 'drawbox=4:4:iw/5:ih/5:magenta:fill,drawbox=iw*0.4:ih*0.32:iw/5:ih/5:lime:fill';
  const scene = (size, aspect) =>
    `testsrc2=s=${size}:r=10:d=3,hue=s=0,negate=enable=lt(mod(n\\,4)\\,2),${patches},setsar=${aspect}`;
  const upsideDown = '-bsf:v h264_metadata=display_orientation=insert:rotate=180';
  const source = await loopingCamera(h264Of(scene('320x240', 1), upsideDown), h264Of(scene('160x180', 2), upsideDown));
  const watcher = watcherWith({ source, ...SETTINGS, privacy: corner(true, true) });
  await morePictures(watcher, 25);
  await watcher.stop();
  expectPrivate({ ...outputsOf(watcher.output), export: await exportOf(watcher) });
  const sizes = await Promise.all(filesIn(watcher.output).map((path) => sharp(join(watcher.output, path)).metadata()));
  expect([...new Set(sizes.map(({ width, height }) => `${width}x${height}`))]).toEqual(['320x240', '320x180']);
});

for (const [name, clips] of [
  ['its own feed', false],
  ['the feed of clips', true],
]) {
  test(`live video from ${name} ends at a new private area, and what follows obeys it`, async () => {
    const patches = 'drawbox=4:4:iw/5:ih/5:magenta:fill,drawbox=iw*0.4:ih*0.32:iw/5:ih/5:lime:fill';
    const source = await loopingCamera(h264Of(`color=gray:s=320x240:r=10:d=3,${patches}`, '-g 30'));
    const { watcher, url } = await watchedAndServed({ source, clips, ignore: [] });
    const before = await look(url);
    await before.more(1);
    await watcher.reload({ privacy: corner(true, true) });
    const after = liveVideoAt(url);
    await before.ended;
    expect(markersIn(before.bytes()).magenta).toBeGreaterThan(0);
    expectPrivate({ 'live video': await after });
  });
}

test('the stand-in picture of a disarmed camera obeys an area that was added since, and a turn', async () => {
  const source = await streamingCamera(() => jpegOf({ width: 160, height: 128 }, 200));
  const watcher = watcherWith({ source, rotate: 90 });
  await expect.poll(() => filesIn(watcher.output)).toHaveLength(1);
  await mywebcam(['disarm', '--config', watcher.config]);
  const get = await viewerOf(watcher);
  const greyAt = async (x, y) => (await colourAt(await bodyOf(get('snapshot.jpg')), x, y))[0];
  expect(await greyAt(110, 16)).toBeGreaterThan(30);
  await watcher.reload({ privacy: [[90, 0, 38, 48]] });
  expect(await greyAt(110, 16)).toBeLessThan(4);
  expect(await greyAt(16, 140)).toBeGreaterThan(80);
  await watcher.reload({ rotate: 0, privacy: corner(true, true) });
  await watcher.stop();
  expect(await greyAt(110, 16)).toBeLessThan(4);
});
