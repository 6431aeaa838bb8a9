import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { rtspSource } from '../../src/capture/rtsp/source.ts';
import { ask } from '../../src/runtime/commands.ts';
import { cheapRtspCamera } from '../support/cheap-rtsp-camera.mjs';
import { filesIn, logOf, mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { freePort } from '../support/ports.js';
import { gstreamerCamera, h264Of, loopingCamera, playing } from '../support/rtsp.js';

const PASSWORD = "s3 cr:t@'é";
const LOGIN = `me:${encodeURIComponent(PASSWORD)}`;
const BALL = 'videotestsrc is-live=true pattern=ball ! video/x-raw,format=I420,width=160,height=120,framerate=10/1';
const withServer = needs('ffmpeg', 'GstRtspServer');

/** A pattern in which every frame differs from the last. */
function pattern(name, options) {
  const file = join(scratch(), name);
  execFileSync('ffmpeg', [...`-v error -f lavfi -i testsrc2=s=160x120:r=10:d=20 ${options}`.split(' '), file]);
  return file;
}

function watching(url, flags = [], options = {}) {
  const output = scratch();
  const watcher = start(['watch', url, '--output', output, '--interval', '0.2', '--no-png', ...flags], options);
  return { watcher, output, now: () => ask(output, 'status') };
}

async function cheap(habits, h264 = readFileSync(h264Of('testsrc2=s=160x120:r=10:d=2'))) {
  const server = cheapRtspCamera(h264, habits);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { host: `127.0.0.1:${server.address().port}`, requests: server.requests };
}

withServer('a camera is waited for and reconnected, and its password stays out of sight', async () => {
  const [port, file] = [await freePort(), pattern('a.mp4', '-preset ultrafast -g 10')];
  const { watcher, now } = watching(`rtsp://${LOGIN}@127.0.0.1:${port}/stream`);
  for (const scheme of ['basic', 'digest']) {
    await expect
      .poll(now)
      .toMatchObject({ state: 'lost', problems: { camera: expect.stringContaining('connection refused') } });
    const camera = await gstreamerCamera(playing(file), { port, login: [scheme, 'me', PASSWORD] });
    await expect.poll(now).toMatchObject({ state: 'watching', size: '160x120' });
    const commands = execFileSync('ps', ['-ww', '-o', 'args=', '--ppid', watcher.child.pid], { encoding: 'utf8' });
    expect(commands).toMatch(/^ffmpeg(?!.*(s3|stream))/);
    camera.stop();
  }
  expect(await watcher.stop()).toMatchObject({ status: 0, stderr: expect.not.stringMatching(/s3( |%20)cr/) });
});

for (const [codec, pipeline] of Object.entries({
  'H.265': () =>
    playing(pattern('a.mp4', '-c:v libx265 -tag:v hvc1 -preset ultrafast -x265-params log-level=none'), 'h265'),
  JPEG: () => `${BALL} ! jpegenc ! rtpjpegpay name=pay0`,
  VP8: () => `${BALL} ! vp8enc deadline=1 keyframe-max-dist=5 ! rtpvp8pay name=pay0`,
})) {
  withServer(`${codec} is read`, async () => {
    const { now } = watching((await gstreamerCamera(pipeline())).url);
    await expect.poll(async () => (await now())?.frames).toBeGreaterThan(2);
    expect(await now()).toMatchObject({ size: '160x120', dropped: 0 });
  });
}

needs(
  'ffmpeg',
  'GstRtspServer',
  'openssl',
)('rtsps:// takes any certificate, unless a fingerprint names one', async () => {
  const cwd = scratch();
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=camera';
  execFileSync('openssl', request.split(' '), { cwd, stdio: 'ignore' });
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(cwd, name), 'utf8'));
  writeFileSync(join(cwd, 'both'), key + cert);
  const login = ['digest', 'me', PASSWORD, join(cwd, 'both')];
  const { port } = await gstreamerCamera(`${BALL} ! jpegenc ! rtpjpegpay name=pay0`, { login });
  const [url, own] = [`rtsps://${LOGIN}@127.0.0.1:${port}/stream`, new X509Certificate(cert).fingerprint256];
  const { stderr } = await mywebcam(['watch', url, '--fingerprint', '0'.repeat(64)], { cwd });
  expect(stderr).toContain(`fingerprint = "${own}"`);
  for (const { now } of [watching(url), watching(url, ['--fingerprint', own])]) {
    await expect.poll(now).toMatchObject({ state: 'watching' });
  }
});

for (const [habit, habits] of Object.entries({
  'steps its clock back an hour': { clock: (n) => n / 10 + (n < 5 ? 3600 : 0) },
  'steps its clock on an hour': { clock: (n) => n / 10 + (n < 5 ? 0 : 3600) },
  'has a clock that stands': { clock: () => 0 },
  'has a clock that stands and marks no frame’s end': { clock: () => 0, marks: false },
  'starts between keyframes and marks no frame’s end': { from: 5, marks: false },
})) {
  needs('ffmpeg')(`motion is seen by a camera that ${habit}`, async () => {
    const { output, now } = watching(`rtsp://${(await cheap(habits)).host}/`, ['--threshold', '0']);
    await expect.poll(() => filesIn(output).length).toBeGreaterThan(7);
    const { frames, saved, dropped } = await now();
    // A frame that came twice would be judged and not saved.
    expect(saved).toBeGreaterThanOrEqual(frames - 2);
    expect(dropped).toBe(0);
    expect(logOf(output).filter(({ kind }) => kind === 'camera-lost')).toEqual([]);
  });
}

needs('ffmpeg')('a session is kept alive, and Ctrl-C ends it with no alarm', async () => {
  const { host, requests } = await cheap({ timeout: 2 });
  const { watcher, output, now } = watching(`rtsp://${host}/`, [], { detached: true });
  await expect.poll(now).toMatchObject({ state: 'watching' });
  await expect.poll(() => requests.at(-1)).toMatch(/^OPTIONS.*Session: 1/s);
  process.kill(-watcher.child.pid, 'SIGINT');
  expect(await watcher.done).toMatchObject({ status: 0, stderr: expect.not.stringContaining('No stream') });
  expect(logOf(output).map(({ kind }) => kind)).not.toContain('camera-lost');
  await expect.poll(() => requests.at(-1)).toMatch(/^TEARDOWN/);
});

needs('ffmpeg')('a wrong password is tried once', async () => {
  const { host, requests } = await cheap({ answer: () => '401 No\r\nWWW-Authenticate: Digest realm="a", nonce="b"' });
  const { status, stderr } = await mywebcam(['watch', `rtsp://me:typo@${host}/`], { cwd: scratch() });
  expect(status).toBe(2);
  expect(stderr).toContain('refused the login (401)');
  expect(requests.filter((request) => request.includes('Authorization'))).toHaveLength(1);
});

needs('ffmpeg')('sound is taken, and not kept, only from a camera that sends no video without it', async () => {
  for (const [sound, taken] of Object.entries({ offered: 0, needed: 2 })) {
    const { host, requests } = await cheap({ sound });
    const source = rtspSource(new URL(`rtsp://${host}/`), { interval: 0 });
    const sent = (start) => requests.filter((request) => start.test(request)).length;
    for (const nth of [1, 2, 3]) {
      const stream = await source.open();
      await expect.poll(() => sent(/^PLAY/)).toBe(nth);
      if (sound === 'needed' && nth === 1) expect(await stream.read()).toBe('nothing');
      else await expect.poll(async () => (await stream.read()).width).toBe(160);
      stream.close();
    }
    expect(sent(/^SETUP \S+sound /)).toBe(taken);
  }
});

needs('ffmpeg')('a camera that forbids its sound gives its video', async () => {
  const answer = (request) => (/^SETUP \S+sound /.test(request) ? '403 Forbidden' : undefined);
  const { host } = await cheap({ sound: 'offered', answer });
  const stream = await rtspSource(new URL(`rtsp://${host}/`), { interval: 0, sound: true }).open(() => {});
  onTestFinished(() => stream.close());
  await expect.poll(async () => (await stream.read()).width).toBe(160);
  expect(stream.warnings).toEqual([expect.stringContaining('No sound from')]);
});

needs('ffmpeg')('a redirect is followed, and the debug log shows the conversation without its secrets', async () => {
  const challenge = '401 No\r\nWWW-Authenticate: Basic realm="a"';
  const target = await cheap({ answer: (request) => (request.includes('Authorization') ? undefined : challenge) });
  const { host } = await cheap({ answer: () => `302 Moved\r\nLocation: rtsp://${target.host}/newword` });
  const { watcher, now } = watching(`rtsp://${LOGIN}@${host}/oldword`, ['--log-level', 'debug']);
  await expect.poll(now).toMatchObject({ state: 'watching' });
  const { stderr } = await watcher.stop();
  for (const line of ['< RTSP/1.0 302 Moved', `> SETUP rtsp://${target.host}/PATH/v `, '> Authorization: Basic …']) {
    expect(stderr).toContain(line);
  }
  expect(stderr).not.toMatch(/oldword|newword|s3( |%20)cr|bWU6/);
});

needs('ffmpeg')(
  'the status follows a change of size, names a wait, and counts each frame of a slow camera',
  async () => {
    const resized = async () => {
      const files = ['160x120', '320x180'].map((size) => h264Of(`testsrc2=s=${size}:r=10:d=3`));
      const { now } = watching(await loopingCamera(...files));
      for (const size of ['320x180', '160x120']) await expect.poll(now).toMatchObject({ state: 'watching', size });
    };
    const late = async () => {
      const file = h264Of('testsrc2=s=160x120:r=10:d=11', '-g 110 -sc_threshold 0');
      const { watcher, now } = watching(`rtsp://${(await cheap({ from: 1 }, readFileSync(file))).host}/`);
      await expect.poll(now).toMatchObject({ state: 'starting', waitingFor: 'keyframe' });
      await expect.poll(now).toMatchObject({ state: 'watching' });
      expect(watcher.stderr).not.toMatch(/stalled|No stream/);
    };
    const slow = async () => {
      let sent = 0;
      const { now } = watching(`rtsp://${(await cheap({ fps: 0.2, clock: () => 5 * sent++ })).host}/`);
      await expect.poll(async () => (await now())?.frames === sent && sent >= 2).toBe(true);
    };
    await Promise.all([resized(), late(), slow()]);
  },
);
