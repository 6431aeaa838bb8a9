// Each contestant is some processes, the folder that they save to, and a way to ask what they did since last asked:
// how many frames a second they judged, and how many looks the model had, if there is one.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ask } from '../../dist/runtime/commands.js';
import { freePort } from '../../test/support/ports.js';
import { MAIN, node, scratch } from '../support.js';

/** One process a camera, as it is installed. */
export function mywebcam({ ours, cameras = 1 }, { url, largeUrl }, binary) {
  const folders = Array.from({ length: cameras }, scratch);
  const flags = [...ours, ...(largeUrl ? ['--clip-source', largeUrl] : []), '--config', '/dev/null'];
  let last;
  return {
    folder: folders[0],
    children: folders.map((folder) => node(MAIN, ['watch', url, ...flags, '--output', folder], 'ignore', binary)),
    async work() {
      const [before, { frames, objects, problems }] = [last, await ask(folders[0], 'status')];
      const problem = problems.camera ?? problems.clips ?? problems.objects;
      if (problem) throw new Error(problem);
      last = { frames, looks: objects?.looks, at: performance.now() };
      const gained = (key) => last[key] - before[key];
      return before && { judged: (1000 * gained('frames')) / gained('at'), looks: objects && gained('looks') };
    },
  };
}

/** With its own defaults wherever the job says nothing. One process has all cameras. */
export async function motion({ theirs, cameras = 1, size, small = size, fps, busy }, { url, largeUrl }) {
  const [folder, port] = [scratch(), await freePort()];
  const write = (name, lines) => {
    writeFileSync(join(folder, name), lines.map((line) => `${line.join(' ')}\n`).join(''));
    return join(folder, name);
  };
  const settings = {
    ...small,
    netcam_url: url.replace('http', 'mjpeg'),
    ...(largeUrl && { netcam_high_url: largeUrl }),
    framerate: fps,
    // Its shipped threshold is for 640x480.
    threshold: Math.round((1500 * small.width * small.height) / (640 * 480)),
    emulate_motion: busy ? 'on' : 'off',
    picture_filename: '%t-%s-%q',
    target_dir: folder,
    // For asking its rate. Nobody watches the stream, so it costs nothing.
    webcontrol_port: 0,
    stream_port: port,
    stream_localhost: 'on',
    ...theirs,
  };
  const each = Array.from({ length: cameras }, (_, i) => ['camera', write(`${i}.conf`, [['camera_id', i + 1]])]);
  const config = write('motion.conf', [...Object.entries(settings), ...(cameras > 1 ? each : [])]);
  return {
    folder,
    children: [spawn('motion', ['-n', '-c', config], { stdio: 'ignore' })],
    async work() {
      const [camera] = (await (await fetch(`http://127.0.0.1:${port}/status.json`)).json()).camera_status;
      if (camera.lost_connection) throw new Error('Motion has no picture');
      return { judged: camera.fps };
    },
  };
}
