// All that an hour of steady motion writes, against the pictures that it keeps. The hour is on a simulated clock.
import {
  closeSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { dayOf, localTime } from '../dist/base/time.js';
import { createLog } from '../dist/runtime/log.js';
import { Pipeline } from '../dist/service/pipeline.js';
import { loadSettings } from '../dist/settings/load.js';
import { logPath, mediaPath, stampOf } from '../dist/store/names.js';
import { makeFrames } from './cpu/stream.js';
import { scratch } from './support.js';

const LIMIT = 1.5;
const FRAMES = 7200;
const RECORDED = { fps: 10, seconds: 600, limit: 1.15 };
const busy = await makeFrames({ width: 640, height: 480 }, 10, true);

let passed = 0;
for (const clock of [Date, performance]) {
  const start = clock.now();
  clock.now = () => start + passed;
}

/** Twelve hours of motion with their log, as files with no blocks. Returns their size. */
function plantBusyDay(output) {
  const from = new Date(Date.now() - 86_400_000).setHours(6, 0, 0, 0);
  const log = join(output, logPath(dayOf(localTime(from))));
  mkdirSync(dirname(log), { recursive: true });
  const lines = Array.from({ length: 12 }, (_, hour) => {
    const times = Array.from({ length: FRAMES }, (_, i) => from + 500 * (hour * FRAMES + i));
    const frames = times.map((time) => mediaPath(`${stampOf(time)}.jpg`));
    for (const frame of frames) {
      const file = openSync(join(output, frame), 'w');
      ftruncateSync(file, busy[0].length);
      closeSync(file);
    }
    const [id, start, end] = [stampOf(times[0]), localTime(times[0]), localTime(times.at(-1))];
    const event = { v: 1, seq: times[0], type: 'end', id, kind: 'motion', start, end, peak: 900, frames };
    return `${JSON.stringify({ ...event, interrupted: false })}\n`;
  });
  writeFileSync(log, lines.join(''));
  return 12 * FRAMES * busy[0].length + statSync(log).size;
}

const written = () => Number(/wchar: (\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))[1]);

async function hour(output, flags) {
  const setup = { settings: loadSettings({ flags }), output };
  const pipeline = await Pipeline.open({
    mode: 'replay',
    setup,
    source: { kind: 'recording' },
    log: createLog('silent'),
  });
  const before = written();
  let kept = 0;
  for (let i = 0; i < FRAMES; i++, passed += 500) {
    const data = busy[(7 * i) % busy.length];
    const judgement = await pipeline.judge({ format: 'MJPEG', data }, { monotonicSeconds: i / 2, wallMs: Date.now() });
    if (judgement.motion || judgement.first) kept += data.length;
    pipeline.record(judgement);
    await pipeline.settle();
  }
  pipeline.endStream('stopped', { wallMs: Date.now() }, false);
  await pipeline.close();
  return { kept, all: written() - before };
}

/** What the watcher hands to ffmpeg goes down a pipe, so here the bytes are those that the kernel sends to the drive. */
async function hourOfRecording(output) {
  const sentToDrive = () => Number(/^write_bytes: (\d+)/m.exec(readFileSync('/proc/self/io', 'utf8'))[1]);
  const setup = { settings: loadSettings({ flags: { recording: '7d', png: false, threshold: 60_000 } }), output };
  const pipeline = await Pipeline.open({
    mode: 'replay',
    setup,
    source: { kind: 'recording' },
    log: createLog('silent'),
  });
  const before = sentToDrive();
  for (let i = 0; i < RECORDED.fps * RECORDED.seconds; i++, passed += 1000 / RECORDED.fps) {
    const [frame, seconds] = [{ format: 'MJPEG', data: busy[i % busy.length] }, i / RECORDED.fps];
    pipeline.addFootage({ ...frame, timestamp: seconds }, seconds);
    if (i % (RECORDED.fps / 2) !== 0) continue;
    pipeline.record(await pipeline.judge(frame, { monotonicSeconds: seconds, wallMs: Date.now() }));
    await pipeline.settle();
  }
  pipeline.endStream('stopped', { wallMs: Date.now() }, false);
  await pipeline.close();
  const files = readdirSync(join(output, 'recording'), { recursive: true }).filter((name) => name.endsWith('.mp4'));
  const kept = files.reduce((sum, name) => sum + statSync(join(output, 'recording', name)).size, 0);
  const perHour = 3600 / RECORDED.seconds;
  return { kept: perHour * kept, all: perHour * (sentToDrive() - before) };
}

function printRow(name, { kept, all }, limit) {
  console.log(`| ${name} | ${Math.round(kept / 1e6)} MB | ${Math.round(all / 1e6)} MB | ${(all / kept).toFixed(2)} |`);
  // Less than was kept means that the folder is in memory, where nothing is counted.
  if (all > limit * kept || all < kept) process.exitCode = 1;
}

console.log('| An hour of motion | Kept | All written | Ratio |\n| --- | --- | --- | --- |');
for (const [name, flagsFor] of Object.entries({
  'With room to spare': () => ({}),
  'While `max-size` deletes a busy day': (output) => ({ 'max-size': plantBusyDay(output) }),
  'While `max-age` deletes a busy day': (output) => {
    plantBusyDay(output);
    return { 'max-age': `${(Date.now() - new Date(Date.now() - 86_400_000).setHours(6, 0, 0, 0)) / 1000}s` };
  },
})) {
  const output = scratch();
  printRow(name, await hour(output, flagsFor(output)), LIMIT);
}
printRow('The recording', await hourOfRecording(scratch()), RECORDED.limit);
