// Start-up, and the cost of a save, in an empty folder and in one with a million pictures.
//
//   npm run bench:store -- [PICTURES]
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ask } from '../dist/runtime/commands.js';
import { mediaPath, stampOf } from '../dist/store/names.js';
import { cameraFor } from './cpu/stream.js';
import { MAIN, node, scratch } from './support.js';
import { cpuTime } from './usage.js';

const COUNT = Number(process.argv[2] ?? 1_000_000);
const [empty, full] = [scratch(), scratch()];
// Two a second without a break, so that each day's folder is as large as it gets.
let day;
for (let i = COUNT, now = Date.now(); i > 0; i--) {
  const path = join(full, mediaPath(`${stampOf(now - 500 * i)}.jpg`));
  if (dirname(path) !== day) mkdirSync(dirname(path), { recursive: true });
  day = dirname(path);
  closeSync(openSync(path, 'w'));
}

const stream = await cameraFor({ size: { width: 640, height: 480 }, fps: 10, busy: true });

async function start(output, flags) {
  const began = performance.now();
  const settings = '--config /dev/null --no-png --interval 0.1 --threshold 0'.split(' ');
  const child = node(MAIN, ['watch', stream.url, '--output', output, ...settings, ...flags]);
  while (!((await ask(output, 'status'))?.saved > 0)) await sleep(10);
  return { child, output, startUp: (performance.now() - began) / 1000 };
}

async function costOfASave({ child, output }) {
  const reading = async () => [cpuTime(child.pid), (await ask(output, 'status')).saved];
  const before = await sleep(10_000).then(reading);
  const after = await sleep(20_000).then(reading);
  child.kill();
  await once(child, 'exit');
  return (after[0] - before[0]) / (after[1] - before[1]);
}

// The first start with max-size counts every picture. Later ones count only the days that have changed.
for (const flags of [[], ['--max-age', '1y'], ['--max-size', '1TB']]) {
  const watchers = [await start(empty, flags), await start(full, flags)];
  const [none, many] = await Promise.all(watchers.map(costOfASave));
  const [first, second] = watchers.map(({ startUp }) => startUp.toFixed(2));
  console.log(
    `${flags.join(' ') || 'Defaults'}: first picture after ${second} s with ${COUNT} (${first} s with none); a saved frame costs ${(many / none).toFixed(2)} times as much`,
  );
}
stream.close();
