// The work on one quiet frame, by format and size, and the time from process start to the first verdict.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ask } from '../dist/runtime/commands.js';
import { createLog } from '../dist/runtime/log.js';
import { Pipeline } from '../dist/service/pipeline.js';
import { loadSettings } from '../dist/settings/load.js';
import { makeFrames } from './cpu/stream.js';
import { MAIN, median, node, scratch } from './support.js';

/** With a pause before each frame, as with a camera, so that the processor's caches have cooled. */
async function work(frame, detector) {
  const setup = { settings: loadSettings({ flags: { detector } }), output: scratch() };
  const pipeline = await Pipeline.open({ mode: 'live', setup, source: { kind: 'device' }, log: createLog('silent') });
  const times = [];
  for (let i = 0; i < 120; i++) {
    await sleep(50);
    const began = performance.now();
    pipeline.record(await pipeline.judge(frame, { monotonicSeconds: i / 2, wallMs: Date.now() }));
    times.push(performance.now() - began);
  }
  await pipeline.close();
  return median(times.slice(40));
}

console.log(
  '| ms a frame (a megapixel) | YUYV, mae | YUYV, adaptive | MJPEG, mae | MJPEG, adaptive |\n| --- | --- | --- | --- | --- |',
);
const folder = scratch();
for (const [width, height] of [
  [640, 480],
  [1920, 1080],
  [3840, 2160],
]) {
  const [jpeg] = await makeFrames({ width, height }, 1, false);
  if (width === 640) writeFileSync(join(folder, '0.jpg'), jpeg);
  const data = Buffer.alloc(2 * width * height, jpeg);
  const yuyv = { format: 'YUYV', width, height, stride: 2 * width, fullRange: false, matrix: 'bt601', data };
  const cells = [];
  for (const frame of [yuyv, { format: 'MJPEG', data: jpeg }]) {
    for (const detector of ['mae', 'adaptive']) cells.push(await work(frame, detector));
  }
  console.log(
    `| ${width}x${height} | ${cells.map((ms) => `${ms.toFixed(2)} (${((1e6 * ms) / width / height).toFixed(1)})`).join(' | ')} |`,
  );
}

writeFileSync(join(folder, '1.jpg'), '');
const starts = [];
for (let run = 0; run < 7; run++) {
  const [output, began] = [scratch(), performance.now()];
  const child = node(MAIN, ['watch', folder, '--config', '/dev/null', '--fps', 0.1, '--output', output]);
  while (!((await ask(output, 'status'))?.frames > 0)) await sleep(5);
  starts.push(performance.now() - began);
  child.kill('SIGKILL');
  await once(child, 'exit');
}
console.log(`\nFrom process start to the first verdict: ${(median(starts) / 1000).toFixed(2)} s`);
