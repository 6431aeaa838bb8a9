// Clips from cameras that play numbered frames in real time, through the built command.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'smol-toml';
import { expect } from 'vitest';
import { ask } from '../../../src/runtime/commands.ts';
import { receiver } from '../../notify/support.js';
import { filesIn, logOf, mywebcam, start } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { camera } from '../../support/http-camera.js';
import { needs } from '../../support/needs.js';
import { CORNER, NUMBER, steps, visit, watchClip, writeVideo } from '../../support/numbered.js';
import { colourAt, jpegOf } from '../../support/pictures.js';
import { freePort } from '../../support/ports.js';
import { gstreamerCamera, playing } from '../../support/rtsp.js';

const test = needs('ffmpeg');
const withServer = needs('ffmpeg', 'GstRtspServer');
/** At 15 frames a second, the motion lasts from 5 s to 7 s. */
const [FROM, TO] = [75, 105];
const VISIT = visit(600, FROM, TO);
const H264 = '-c:v libx264 -preset ultrafast -pix_fmt yuv420p -g 15';
const video = (args = H264) => writeVideo(VISIT, 15, args, join(scratch(), 'camera.mp4'));

async function httpCamera(frames = VISIT, fps = 15) {
  const jpegs = await Promise.all(frames.map((frame) => jpegOf(frame)));
  const { address } = await camera((_, response) => {
    response.writeHead(200, { 'content-type': 'multipart/x-mixed-replace; boundary=frame' });
    let [began, sent] = [performance.now(), 0];
    const timer = setInterval(() => {
      for (; sent <= ((performance.now() - began) * fps) / 1000 && jpegs[sent]; sent++) {
        response.write(`--frame\r\nContent-Length: ${jpegs[sent].length}\r\n\r\n`);
        response.write(jpegs[sent]);
      }
    }, 10);
    response.on('close', () => clearInterval(timer));
  });
  return `http://${address}/`;
}

function watching(source, settings, options) {
  const [output, config] = [scratch(), join(scratch(), 'config.toml')];
  const usual = { clips: true, png: false, 'event-gap': 3, ignore: [NUMBER], reference: 'previous' };
  writeFileSync(config, stringify({ source, output, ...usual, ...settings }));
  const finished = () => filesIn(output, '0.mp4');
  return {
    ...{ output, config, watcher: start(['watch', '--config', config], options), now: () => ask(output, 'status') },
    async clip() {
      await expect.poll(finished, { timeout: 60_000 }).toHaveLength(1);
      return watchClip(join(output, finished()[0]));
    },
  };
}

/**
 * The bounds leave room for a busy machine; record.slow.test.js has the exact ones.
 * `slack` is how many frames a keyframe may lie before the lead-in.
 */
function expectWholeVisit({ numbers, fps }, slack = 0) {
  expect(steps(numbers)).toEqual([1]);
  expect(Math.abs(fps - 15)).toBeLessThan(1.5);
  expect(numbers[0]).toBeLessThanOrEqual(FROM - 20);
  expect(numbers[0]).toBeGreaterThanOrEqual(FROM - 55 - slack);
  expect(numbers.at(-1)).toBeGreaterThanOrEqual(TO + 20);
  expect(numbers.at(-1)).toBeLessThan(TO + 75);
}

test('HTTP: the clip is whole, its private area black, and the message names it', async () => {
  const hook = await receiver();
  const { clip, config, output, now } = watching(await httpCamera(), {
    privacy: [CORNER],
    webhook: [{ url: hook.url }],
  });
  start(['notify', '--config', config], { env: { STATE_DIRECTORY: scratch() } });
  const seen = await clip();
  expectWholeVisit(seen);
  expect(seen.lightest(CORNER)).toBeLessThan(8);
  await expect.poll(hook.events).toEqual(['motion-started', 'motion-ended']);
  expect(hook.requests[1].json.clip).toBe(join(output, filesIn(output, '.mp4')[0]));
  expect((await now()).problems).toEqual({});
});

for (const [codec, args] of Object.entries({
  h264: H264,
  'h264 with B-frames': '-c:v libx264 -preset veryfast -pix_fmt yuv420p -g 15 -bf 2 -sc_threshold 0',
  h265: '-c:v libx265 -tag:v hvc1 -preset ultrafast -pix_fmt yuv420p -x265-params log-level=none:keyint=15',
})) {
  withServer(`RTSP: ${codec} is copied from the keyframe before, over one connection, with no sound`, async () => {
    // Unless it is live, a track that nobody takes may stop the server before it has sent any video.
    const sound = 'audiotestsrc is-live=true ! mulawenc ! rtppcmupay name=pay1';
    const { url, connections } = await gstreamerCamera(`${playing(video(args), codec.slice(0, 4))} ${sound}`);
    const seen = await watching(url).clip();
    // With B-frames, the last few that are sent are not the next few that are shown.
    const ending = [1, 2, 3, 4].map((step) => seen.numbers.at(-5) + step);
    expectWholeVisit({ ...seen, numbers: seen.numbers.slice(0, -4).concat(ending) }, 15);
    const profile = { h264: 'Constrained Baseline', h265: 'Main' }[codec] ?? 'High';
    expect([seen.video.profile, seen.sound, connections()]).toEqual([profile, undefined, 1]);
  });
}

withServer('RTSP: a private area is encoded in', async () => {
  const seen = await watching((await gstreamerCamera(playing(video()))).url, { privacy: [CORNER] }).clip();
  expectWholeVisit(seen, 15);
  expect(seen.lightest(CORNER)).toBeLessThan(8);
});

withServer('RTSP: JPEG is recorded too', async () => {
  const file = writeVideo(VISIT, 15, '-c:v mjpeg -huffman default -pix_fmt yuvj420p', join(scratch(), 'camera.mov'));
  expectWholeVisit(await watching((await gstreamerCamera(playing(file, 'jpeg'))).url).clip());
});

for (const [codec, pipeline] of Object.entries({
  'G.711': 'audiotestsrc ! audio/x-raw,rate=8000,channels=1 ! alawenc ! rtppcmapay name=pay1',
  Opus: 'audiotestsrc ! opusenc ! rtpopuspay name=pay1',
  AAC: 'file.audio_0 ! queue ! rtpmp4gpay name=pay1',
})) {
  withServer(`RTSP: ${codec} sound is kept when asked for`, async () => {
    const file = video(codec === 'AAC' ? `-f lavfi -i sine=d=40 ${H264} -c:a aac` : H264);
    const { url } = await gstreamerCamera(`${playing(file)} ${pipeline}`);
    const seen = await watching(url, { sound: true }).clip();
    expectWholeVisit(seen, 15);
    expect(seen.sound.codec_name).toBe('aac');
    expect(Math.abs(seen.sound.duration - seen.video.duration)).toBeLessThan(0.5);
  });
}

withServer('clip-source is recorded, with a private area that is given in the pixels of the small stream', async () => {
  const [source, large] = [await httpCamera(), await gstreamerCamera(playing(video(`${H264} -s 320x256`)))];
  const seen = await watching(source, { 'clip-source': large.url, privacy: [CORNER] }).clip();
  expect([seen.video.width, steps(seen.numbers)]).toEqual([320, [1]]);
  expect(seen.lightest(CORNER)).toBeLessThan(8);
  expect(seen.lightest([96, 96, 32, 32])).toBeGreaterThan(200);
});

test('while clip-source is away, that is said and the small stream is recorded', async () => {
  const away = `rtsp://me:s3cret@127.0.0.1:${await freePort()}/`;
  const { clip, now } = watching(await httpCamera(), { 'clip-source': away });
  expectWholeVisit(await clip());
  expect((await now()).problems.clips).toMatch(/^Clips are made of the small stream(?!.*s3cret).*connection refused/);
});

test('kill -9 leaves a clip that plays to its last seconds, and the next start finishes it', async () => {
  const { watcher, output, config } = watching(await httpCamera(visit(600, 45, 600)));
  await expect.poll(() => filesIn(output).length).toBeGreaterThan(12);
  await watcher.stop('SIGKILL');
  const [left] = filesIn(output, '.mp4');
  const { numbers } = watchClip(join(output, left));
  expect([left, steps(numbers)]).toEqual([expect.stringContaining('.unfinished.mp4'), [1]]);
  expect(numbers.at(-1)).toBeGreaterThan(45 + 7.5 * (filesIn(output).length - 2) - 30);

  start(['watch', `http://127.0.0.1:${await freePort()}/`, '--config', config]);
  await expect.poll(() => filesIn(output, '.mp4')).toEqual([left.replace('.unfinished', '')]);
  const [event] = JSON.parse((await mywebcam(['events', '--json', '--config', config])).stdout);
  expect(event.interrupted).toBe(true);
  expect(watchClip(join(output, event.clip)).numbers).toEqual(numbers);
});

test('Ctrl-C in mid-event finishes the clip', async () => {
  const { watcher, output } = watching(await httpCamera(visit(600, 15, 600)), {}, { detached: true });
  await expect.poll(() => filesIn(output).length).toBeGreaterThan(4);
  process.kill(-watcher.child.pid, 'SIGINT');
  expect(await watcher.done).toMatchObject({ status: 0, stderr: expect.not.stringContaining('No clip') });
  const { numbers } = watchClip(join(output, logOf(output).at(-1).clip));
  expect(steps(numbers)).toEqual([1]);
});

test('without ffmpeg that is said at once, pictures are saved, and no message waits for a clip', async () => {
  const { now, output } = watching(await httpCamera(visit(600, 15, 30)), {}, { env: { PATH: scratch() } });
  await expect.poll(now).toMatchObject({ problems: { clips: expect.stringMatching(/^No clip: ffmpeg is missing/) } });
  await expect.poll(() => logOf(output).at(-1)?.type).toBe('end');
  expect(logOf(output).at(-1)).toMatchObject({ best: expect.any(String) });
  expect(logOf(output).at(-1).clip).toBeUndefined();
});

test('replay gives the same from a video', async () => {
  const [output, config] = [scratch(), join(scratch(), 'config.toml')];
  writeFileSync(config, stringify({ ignore: [NUMBER], privacy: [CORNER], stamp: true }));
  const file = writeVideo(VISIT.slice(0, 300), 15, H264, join(scratch(), 'camera.mp4'));
  await mywebcam(['replay', file, '--clips', '--config', config, '--output', output]);
  const seen = watchClip(join(output, filesIn(output, '.mp4')[0]));
  expectWholeVisit(seen);
  expect(seen.lightest([128, 96, 32, 20])).toBeLessThan(8);
  for (const picture of [filesIn(output)[1], 'monitor.png']) {
    expect(Math.max(...(await colourAt(join(output, picture), 64, 122)))).toBeLessThan(40);
  }
});

test('an ffmpeg that hangs when asked what it can do does not hold up a stop', async () => {
  const tools = scratch();
  // It lasts as long as the watcher does.
  const script = '#!/bin/sh\ntouch "$0.asked"\nwhile kill -0 $PPID; do sleep 1; done';
  writeFileSync(join(tools, 'ffmpeg'), script, { mode: 0o755 });
  const env = { PATH: `${tools}:${process.env.PATH}` };
  const { watcher } = watching(await httpCamera(VISIT.slice(0, 60)), {}, { env });
  await expect.poll(() => existsSync(join(tools, 'ffmpeg.asked'))).toBe(true);
  watcher.child.kill('SIGTERM');
  await expect.poll(() => watcher.child.exitCode).toBe(0);
});
