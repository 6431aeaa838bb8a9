// From a real RTSP server, which Debian does not have, to an export. It is fetched from conda-forge.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { scratch } from '../support/folders.js';
import { NUMBERS, recordThroughKillAndFullDisk } from '../support/kill-and-fill.js';
import { needs } from '../support/needs.js';
import { visit, writeVideo } from '../support/numbered.js';
import { freePort } from '../support/ports.js';
import { fetchProgram, workFolder } from './support.js';

const work = workFolder();
const test = needs('ffmpeg', 'micromamba', 'root', 'mounts');

/** Resolves to the address of a stream of numbered frames. */
async function numberedStream() {
  const [bin, address, cwd] = [
    await fetchProgram(work, 'mediamtx', '1.17'),
    `127.0.0.1:${await freePort()}`,
    scratch(),
  ];
  const off = { rtmp: false, srt: false, webrtc: false, hls: false };
  // JSON is YAML too.
  writeFileSync(
    join(cwd, 'mediamtx.yml'),
    JSON.stringify({ ...off, rtspAddress: address, rtspTransports: ['tcp'], paths: { door: {} } }),
  );
  let log = '';
  const run = (program, args) => {
    const child = spawn(program, args, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
    child.stdout.on('data', (text) => (log += text));
    onTestFinished(() => void child.kill('SIGKILL'));
  };
  writeVideo(visit(NUMBERS, 0, 0), 10, '-pix_fmt yuv420p -bf 0 -g 16', join(cwd, 'numbers.mp4'));
  run(join(bin, 'mediamtx'), ['mediamtx.yml']);
  await expect.poll(() => log, { timeout: 30_000 }).toContain(address);
  const url = `rtsp://${address}/door`;
  run('ffmpeg', `-v error -re -stream_loop -1 -i numbers.mp4 -c copy -rtsp_transport tcp -f rtsp ${url}`.split(' '));
  await expect.poll(() => log, { timeout: 30_000 }).toContain('is publishing');
  return url;
}

test('MediaMTX is exported with each frame once and in order, through a kill and a full disk', async () => {
  await recordThroughKillAndFullDisk(await numberedStream());
});
