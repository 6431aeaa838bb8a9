// Records a camera that sends numbered frames through a kill and a full disk, and checks the export of all that.
import { appendFileSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ask } from '../../src/runtime/commands.ts';
import { StoreReader } from '../../src/store/reader.ts';
import { configOf } from '../viewer/viewer.js';
import { start } from './cli.js';
import { NUMBER } from './numbered.js';
import { exported } from './recorded.js';
import { drive } from './store.js';

/** The numbers start again after this many. */
export const NUMBERS = 1024;
const eventually = (value) => expect.poll(value, { timeout: 120_000, interval: 200 });

/** The files of the recording that began after this time. */
async function filesSince(output, fromMs) {
  const files = [];
  for await (const file of new StoreReader(output).recording({ fromMs, toMs: Infinity })) files.push(file);
  return files.filter(({ startMs }) => startMs > fromMs);
}

async function recordFor(output, seconds) {
  const fromMs = Date.now();
  const range = { fromMs: fromMs + 1000 * seconds, toMs: Infinity };
  await eventually(async () => (await new StoreReader(output).recording(range).next()).done).toBe(false);
}

function fill(file) {
  try {
    for (;;) appendFileSync(file, Buffer.alloc(65_536));
  } catch (error) {
    if (error.code !== 'ENOSPC') throw error;
  }
}

/** Every step from one frame to the next is one, or else a jump ahead where a gap is named. */
async function checkedExport(output) {
  const video = await exported(output, ['--since', '1h']);
  const steps = video.numbers.slice(1).map((number, i) => (number - video.numbers[i] + NUMBERS) % NUMBERS);
  const gaps = video.gaps.filter(({ from, to }) => from > video.from && to < video.to);
  // A gap takes no time in the export, so this is where it lies there.
  const lengthMs = ({ from, to }) => Date.parse(to) - Date.parse(from);
  const places = gaps.map(({ from }, i) =>
    gaps.slice(0, i).reduce((ms, gap) => ms - lengthMs(gap), lengthMs({ from: video.from, to: from })),
  );
  const { times } = video;
  const isNamed = (i) => places.some((ms) => Math.abs(ms - 1000 * times[i + 1]) < 50);
  expect(steps.filter((step) => step === 0 || step > NUMBERS / 2)).toEqual([]);
  expect(steps.flatMap((step, i) => (step === 1 || isNamed(i) ? [] : video.numbers[i]))).toEqual([]);
  expect(video.encoded).toBeNull();
  return { frames: video.numbers.length, gaps };
}

export async function recordThroughKillAndFullDisk(url) {
  const { path } = drive(16);
  const [output, filler] = [join(path, 'camera'), join(path, 'filler')];
  const config = configOf(`recording = "7d"\nmin-free = "0B"\npng = false\nignore = [[${NUMBER}]]`);
  const watch = () => start(['watch', url, '--config', config, '--output', output]);
  const killed = watch();
  await eventually(() => existsSync(join(output, 'recording')) && readdirSync(join(output, 'recording'))).toHaveLength(
    1,
  );
  await recordFor(output, 4);
  await killed.stop('SIGKILL');

  const [restartMs, watcher] = [Date.now(), watch()];
  await eventually(async () => (await filesSince(output, restartMs)).length).toBeGreaterThan(1);
  await recordFor(output, 2);
  // The recording gives way to a full disk, so the kill and the ordinary join are checked first.
  const before = await checkedExport(output);
  expect(before.gaps).toHaveLength(1);
  expect(before.frames).toBeGreaterThan(300);

  await eventually(async () => {
    fill(filler);
    return (await ask(output, 'status')).problems.recording;
  }).toBeDefined();
  rmSync(filler);
  await recordFor(output, 4);
  await watcher.stop();
  expect((await checkedExport(output)).frames).toBeGreaterThan(20);
}
