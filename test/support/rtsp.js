import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { cheapRtspCamera } from './cheap-rtsp-camera.mjs';
import { scratch } from './folders.js';
import { freePort } from './ports.js';

/** GStreamer's RTSP server, playing a pipeline at /stream. `login` is the rest of rtsp-camera.py's arguments. */
export async function gstreamerCamera(pipeline, { port, login = [] } = {}) {
  port ??= await freePort();
  const child = spawn('/usr/bin/python3', [join(import.meta.dirname, 'rtsp-camera.py'), port, pipeline, ...login]);
  const stop = () => child.kill('SIGKILL');
  onTestFinished(stop);
  let said = '';
  child.stdout.on('data', (text) => {
    said += text;
  });
  await expect.poll(() => said, { timeout: 30_000 }).toContain('ready');
  return { port, url: `rtsp://127.0.0.1:${port}/stream`, stop, connections: () => said.split('connected').length - 1 };
}

/** The pipeline that sends an MP4's video as it is. */
export const playing = (file, codec = 'h264') =>
  `filesrc location=${file} ! qtdemux name=file ! queue ! rtp${codec}pay name=pay0`;

/** Loops these files of H.264, one after another. Resolves to its address. */
export async function loopingCamera(...files) {
  const server = cheapRtspCamera(Buffer.concat(files.map((file) => readFileSync(file))), { inBand: true });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `rtsp://127.0.0.1:${server.address().port}/`;
}

/** H.264 for that camera, from one of ffmpeg's filter graphs. */
export function h264Of(graph, options = '') {
  const file = join(scratch(), 'camera.h264');
  const encoding = `-pix_fmt yuv420p -preset ultrafast -g 10 -x264-params aud=1 ${options}`.trim().split(' ');
  execFileSync('ffmpeg', ['-v', 'error', '-f', 'lavfi', '-i', graph, ...encoding, file]);
  return file;
}
