// Cameras whose frames are numbered, and a client of /live.mp4.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { toRgb } from '../../src/image/decode.ts';
import { encodeJpeg } from '../../src/image/encode.ts';
import { boxesIn } from '../../src/image/mp4/boxes.ts';
import { cheapRtspCamera } from './cheap-rtsp-camera.mjs';
import { start } from './cli.js';
import { scratch } from './folders.js';
import { streamingCamera } from './http-camera.js';
import { NUMBER, numbered, visit, writeVideo } from './numbered.js';
import { gstreamerCamera, playing } from './rtsp.js';
import { watcherWith } from './watching.js';

export const FPS = 15;

/** `sentMs` says when each frame left, and `scene.moving` can be switched. */
export async function mjpegCamera() {
  const [sentMs, scene] = [[], { moving: false, frozen: undefined }];
  const source = await streamingCamera(async () => {
    await scene.frozen;
    const jpeg = await encodeJpeg(await toRgb(numbered(sentMs.length, scene.moving)));
    sentMs.push(Date.now());
    return jpeg;
  }, FPS);
  return { source, sentMs, scene };
}

/** Its keyframes are this many seconds apart. */
export async function h264Camera(keySeconds) {
  const encoding = `-pix_fmt yuv420p -preset ultrafast -g ${keySeconds * FPS} -x264-params aud=1`;
  const file = writeVideo(visit(40 * FPS, 0, 0), FPS, encoding, join(scratch(), 'camera.h264'));
  const sentMs = [];
  const clock = (n) => {
    sentMs[n] ??= Date.now();
    return n / FPS;
  };
  const server = cheapRtspCamera(readFileSync(file), { fps: FPS, clock, inBand: true });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { source: `rtsp://127.0.0.1:${server.address().port}/`, sentMs };
}

/** Two minutes of a test card, and a tone in G.711. `codec` is 'h264' or 'h265'. */
export async function cameraWithSound(codec = 'h264') {
  const [second, file] = ['second.mp4', 'camera.mp4'].map((name) => join(scratch(), name));
  const encoder = codec === 'h264' ? 'libx264' : 'libx265 -x265-params log-level=error';
  const card = `-f lavfi -i testsrc2=s=320x240:r=${FPS}:d=1 -c:v ${encoder} -preset ultrafast -tune zerolatency`;
  execFileSync('ffmpeg', ['-v', 'error', ...card.split(' '), second]);
  execFileSync('ffmpeg', [
    '-v',
    'error',
    '-stream_loop',
    '120',
    '-i',
    second,
    '-c',
    'copy',
    ...(codec === 'h265' ? ['-tag:v', 'hvc1'] : []),
    file,
  ]);
  const sound = 'audiotestsrc ! audio/x-raw,rate=8000,channels=1 ! mulawenc ! rtppcmupay name=pay1';
  return (await gstreamerCamera(`${playing(file, codec)} ${sound}`)).url;
}

/** A watcher that has its first frame, and a viewer of it at `url`. */
export async function watchedAndServed(settings, options) {
  const watcher = watcherWith({ ignore: [NUMBER], ...settings }, options);
  const viewer = start(['serve', '--listen', '127.0.0.1:0', '--config', watcher.config]);
  await expect.poll(() => viewer.stderr, { timeout: 30_000 }).toMatch(/Serving http/);
  await expect.poll(async () => (await watcher.now())?.state, { timeout: 30_000 }).toBe('watching');
  return { watcher, viewer, url: /http:\S+/.exec(viewer.stderr)[0] };
}

/** Reads the answer as it comes. `ended` resolves when either side has ended it. */
export async function look(url, query = '') {
  const leaving = new AbortController();
  const response = await fetch(`${url}live.mp4${query}`, { signal: leaving.signal });
  if (!response.ok) throw new Error(await response.text());
  const pieces = [];
  const ended = response.body
    .pipeTo(new WritableStream({ write: (piece) => void pieces.push(piece) }))
    .catch((error) => expect(error.name).toBe('AbortError'));
  const boxes = () => boxesIn(Buffer.concat(pieces));
  const count = () => boxes().filter(({ type }) => type === 'mdat').length;
  const bytes = () => {
    const all = boxes();
    return Buffer.concat(all.slice(0, all.findLastIndex(({ type }) => type === 'mdat') + 1).map((box) => box.bytes));
  };
  onTestFinished(() => leaving.abort());
  return {
    type: response.headers.get('Content-Type'),
    ended,
    bytes,
    leave: () => leaving.abort(),
    /** Waits for so many more fragments, of which four make a second. */
    async more(fragments) {
      const wanted = count() + fragments;
      await expect.poll(count).toBeGreaterThanOrEqual(wanted);
    },
    file() {
      const file = join(scratch(), 'live.mp4');
      writeFileSync(file, bytes());
      return file;
    },
  };
}

/** The ids of the ffmpegs that make this watcher's video. */
export function encodersOf({ child }) {
  const lines = execFileSync('ps', ['-ww', '-eo', 'ppid=,pid=,args='], { encoding: 'utf8' }).split('\n');
  const own = lines.map((line) => line.trim().split(/\s+/)).filter(([parent]) => Number(parent) === child.pid);
  return own.filter((words) => words.includes('-frag_duration')).map(([, id]) => Number(id));
}
