// Real RTSP servers. A test's cameras run side by side, since they mostly wait.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { interleaved, MessageReader } from '../../src/capture/rtsp/messages.ts';
import { logOf } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { mediamtxServers } from '../support/mediamtx.js';
import { needs } from '../support/needs.js';
import { output } from '../support/programs.js';
import { gstreamerCamera, playing } from '../support/rtsp.js';
import { watcherWith } from '../support/watching.js';

const mediamtx = mediamtxServers();
const PATIENT = { timeout: 90_000, interval: 250 };
const ENCODERS = {
  h264: 'libx264',
  h265: 'libx265 -tag:v hvc1 -x265-params log-level=none:open-gop=0:pools=1',
};
const MOVING = 'testsrc2=s=160x120:r=10 -f lavfi -i anoisesrc=r=16000 -b:a 64k';

async function film(codec, scene, seconds = 4) {
  const file = join(scratch(), 'film.mp4');
  const encoding = `-t ${seconds} -pix_fmt yuv420p -preset ultrafast -tune zerolatency -g 10 -c:v ${ENCODERS[codec]}`;
  await output('ffmpeg', [...`-v error -f lavfi -i ${scene} ${encoding}`.split(' '), file]);
  return file;
}

/** Stands before a server, and leaves out the packets that `isLost` picks. With `hangsUp`, a 461 ends the connection. */
async function inFrontOf(source, { isLost = () => false, hangsUp = false }) {
  const url = new URL(source);
  const { port } = url;
  const server = createServer((client) => {
    const camera = connect(port, '127.0.0.1');
    const reader = new MessageReader({
      message({ head, body, status }) {
        client.write(`${head.trimEnd()}\r\n\r\n${body}`, 'latin1');
        if (hangsUp && status === 461) client.end();
      },
      packet: (channel, bytes) => (channel === 0 && isLost(bytes)) || client.write(interleaved(channel, bytes)),
    });
    client
      .on('error', () => {})
      .on('close', () => camera.destroy())
      .pipe(camera);
    camera.on('error', () => {}).on('data', (bytes) => reader.push(bytes));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  url.port = server.address().port;
  return url.href;
}

/** Its pictures must be judged, and its recording must decode without a complaint. Resolves to its debug log. */
async function expectRecorded(source, codec) {
  const settings = { source, interval: 0.2, sound: true, recording: '1d', 'min-free': '1MB', 'log-level': 'debug' };
  const watcher = watcherWith(settings);
  await expect.poll(async () => (await watcher.now())?.frames, PATIENT).toBeGreaterThan(20);
  const { problems, ...status } = await watcher.now();
  expect(status).toMatchObject({ state: 'watching', size: '160x120', dropped: 0, lostPackets: 0 });
  expect(problems.controls).toBeUndefined();
  await watcher.stop();
  const folder = join(watcher.output, 'recording');
  const name = readdirSync(folder, { recursive: true })
    .sort()
    .find((each) => each.endsWith('.mp4'));
  const probe = '-v error -count_frames -show_entries stream=codec_name,nb_read_frames -of json'.split(' ');
  const { stdout, stderr } = spawnSync('ffprobe', [...probe, join(folder, name)], { encoding: 'utf8' });
  expect(stderr).toBe('');
  const streams = JSON.parse(stdout).streams.map((stream) => [stream.codec_name, stream.nb_read_frames > 10]);
  expect(streams).toEqual([
    [codec === 'h265' ? 'hevc' : codec, true],
    ['aac', true],
  ]);
  expect(watcher.stderr).not.toContain('No stream');
  return watcher.stderr;
}

const withMediamtx = needs('ffmpeg', 'micromamba');

withMediamtx('H.264 and H.265 come from MediaMTX with their sound, over TCP and over UDP', async () => {
  const [overTcp, overUdp, h264, h265] = await Promise.all([
    // With packets so small, it splits each frame of sound in its own way.
    mediamtx('tcp', { udpMaxPayloadSize: 400 }),
    mediamtx('udp'),
    film('h264', MOVING, 30),
    film('h265', MOVING, 30),
  ]);
  const logs = await Promise.all([
    overTcp(h264).then((url) => expectRecorded(url, 'h264')),
    overTcp(h265).then((url) => expectRecorded(url, 'h265')),
    overUdp(h264).then(async (url) => expectRecorded(await inFrontOf(url, { hangsUp: true }), 'h264')),
    overUdp(h265).then((url) => expectRecorded(url, 'h265')),
  ]);
  expect(logs.map((log) => /< Transport: .*server_port/.test(log))).toEqual([false, false, true, true]);
});

withMediamtx('a still scene in H.265 that loses packets raises no alarm, and the loss is reported', async () => {
  const [publish, still] = await Promise.all([
    mediamtx('tcp'),
    film('h265', 'smptebars=s=320x240:r=10,noise=alls=6:allf=u -crf 12'),
  ]);
  let [keyframes, sinceStart] = [0, Infinity];
  const isLost = (bytes) => {
    const startsKeyframe = bytes[12] >> 1 === 49 && [0x80 | 19, 0x80 | 20].includes(bytes[14]);
    if (startsKeyframe) keyframes++;
    sinceStart = startsKeyframe ? 0 : sinceStart + 1;
    return keyframes % 2 === 0 && sinceStart === 1;
  };
  const watcher = watcherWith({ source: await inFrontOf(await publish(still), { isLost }), interval: 0.2 });
  await expect.poll(async () => (await watcher.now())?.problems.controls, PATIENT).toContain('is losing packets');
  const { frames, dropped, lostPackets } = await watcher.now();
  expect(Math.min(frames, dropped, lostPackets)).toBeGreaterThanOrEqual(3);
  expect(logOf(watcher.output).filter(({ kind }) => ['start', 'camera-lost'].includes(kind))).toEqual([]);
  expect(watcher.stderr).not.toContain('Motion started');
});

needs('ffmpeg', 'GstRtspServer')('H.264 and H.265 come from GStreamer with their sound as MP4A-LATM', async () => {
  const recorded = async (codec) => {
    const video = playing(await film(codec, MOVING, 40), codec).replace('file !', 'file file.video_0 !');
    const { url } = await gstreamerCamera(`${video} file.audio_0 ! queue ! rtpmp4apay name=pay1 pt=97`);
    expect(await expectRecorded(url, codec)).toContain('MP4A-LATM/16000');
  };
  await Promise.all(['h264', 'h265'].map(recorded));
});
