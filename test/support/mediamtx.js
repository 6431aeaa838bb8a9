// MediaMTX, a real RTSP server that Debian does not have.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { scratch } from './folders.js';
import { freePort } from './ports.js';
import { fetchProgram, workFolder } from './programs.js';

/** Call it at the top of a file. It gives a function that starts a server, which sends over 'tcp' or 'udp' alone. */
export function mediamtxServers() {
  const work = workFolder();
  let fetched;
  return async (transport, settings) => {
    fetched ??= fetchProgram(work, 'mediamtx', '1.17');
    return serve(await fetched, transport, settings);
  };
}

/** Resolves to a function that loops a file as a stream, and resolves to the stream's address. */
async function serve(bin, transport, settings) {
  const [port, cwd] = [await freePort(), scratch()];
  // RTP wants an even port and the next. UDP's numbers are not TCP's, so only another such server could take them.
  const [rtspAddress, rtpAddress, rtcpAddress] = [port, 2 * (port - 15_000), 2 * (port - 15_000) + 1].map(
    (each) => `127.0.0.1:${each}`,
  );
  const off = { rtmp: false, srt: false, webrtc: false, hls: false };
  const config = {
    ...off,
    rtspAddress,
    rtpAddress,
    rtcpAddress,
    rtspTransports: [transport],
    paths: { all_others: {} },
  };
  // JSON is YAML too.
  writeFileSync(join(cwd, 'mediamtx.yml'), JSON.stringify({ ...config, ...settings }));
  let log = '';
  const run = (program, args) => {
    const child = spawn(program, args, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
    child.stdout.on('data', (text) => (log += text));
    onTestFinished(() => void child.kill('SIGKILL'));
  };
  run(join(bin, 'mediamtx'), ['mediamtx.yml']);
  await expect.poll(() => log, { timeout: 30_000 }).toContain(rtspAddress);
  let count = 0;
  return async (file) => {
    const path = `camera${count++}`;
    const url = `rtsp://${rtspAddress}/${path}`;
    run(
      'ffmpeg',
      `-v error -re -stream_loop -1 -i ${file} -c copy -rtsp_transport ${transport} -f rtsp ${url}`.split(' '),
    );
    await expect.poll(() => log, { timeout: 30_000 }).toContain(`is publishing to path '${path}'`);
    return url;
  };
}
