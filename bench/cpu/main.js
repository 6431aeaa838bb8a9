// CPU time, memory and wake-ups beside Motion, on one stream at one time, with every child process counted.
//
//   npm run bench -- [--only PATTERN] [--frames DIR] [--node BINARY] [--seconds 30] [--warm-up 20] [--chart FILE]
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { counted } from '../../dist/base/text.js';
import { whyNoModel } from '../../dist/features/objects/model/weights.js';
import { usageOver } from '../usage.js';
import { chart } from './chart.js';
import { motion, mywebcam } from './contestants.js';
import { whyNoFootage } from './footage.js';
import { JOBS } from './jobs.js';
import { qualityOf } from './quality.js';
import { cameraFor } from './stream.js';

const { values: options } = parseArgs({
  options: {
    only: { type: 'string', default: '' },
    frames: { type: 'string' },
    node: { type: 'string' },
    seconds: { type: 'string', default: '30' },
    'warm-up': { type: 'string', default: '20' },
    chart: { type: 'string', default: 'build/speed.svg' },
  },
});

async function measure({ children, work }) {
  const pids = children.map(({ pid }) => pid);
  await sleep(1000 * options['warm-up']);
  await work();
  return { ...(await usageOver(pids, options.seconds)), ...(await work()) };
}

async function race(job) {
  const camera = await cameraFor(job, options.frames);
  const contestants = [mywebcam(job, camera, options.node), await motion(job, camera)];
  const children = contestants.flatMap((each) => each.children);
  const stop = () => Promise.all(children.map((child) => child.kill() && once(child, 'exit')));
  const results = await Promise.all(contestants.map(measure)).finally(() => stop().then(camera.close));
  if (job.busy && job.theirs.movie_output === 'on') {
    for (const [i, { folder }] of contestants.entries())
      Object.assign(results[i], qualityOf(folder, camera.frames, job));
  }
  return results;
}

const whyNot = ({ footage, ours }) =>
  (footage && whyNoFootage(footage)) || (ours.includes('--objects') && whyNoModel());

for (const program of ['motion', 'ffmpeg']) {
  if (!spawnSync(program, ['-h']).error) continue;
  console.error(`The benchmark needs ${program}: sudo apt install motion ffmpeg`);
  process.exit(2);
}

const print = (...cells) => console.log(`| ${cells.join(' | ')} |`);
const printWithoutFigures = (name, note) => print(name, ...Array(5).fill(''), note);
console.log("Motion's figures are in brackets.\n");
print('Job', 'Share', 'CPU, ms a second', 'MB', 'Wake-ups a second', 'Frames judged a second', '');
print(...Array(7).fill('---'));
const shares = [];
for (const job of JOBS) {
  const name = `${job.name}, ${job.size.width}x${job.size.height}`;
  if (!new RegExp(options.only, 'i').test(name)) continue;
  const lack = whyNot(job);
  if (lack) {
    printWithoutFigures(name, `Skipped: ${lack}`);
    continue;
  }
  const [ours, theirs] = await race(job);
  if (ours.looks === 0) {
    printWithoutFigures(name, 'Failed: the model had no look in the measured span');
    process.exitCode = 1;
    continue;
  }
  const share = ours.cpu / theirs.cpu;
  const pair = (key, places = 0) => `${ours[key].toFixed(places)} (${theirs[key].toFixed(places)})`;
  const notes = [
    share > job.target && `over ${job.target}`,
    ours.psnr && `${pair('psnr', 1)} dB, ${pair('kbits')} kbit/s`,
    ours.looks && counted(ours.looks, 'look'),
  ];
  const figures = [pair('cpu', 1), pair('memory'), pair('wakeUps'), pair('judged')];
  print(name, share.toFixed(2), ...figures, notes.filter(Boolean).join('; '));
  shares.push({ name, share });
}
writeFileSync(options.chart, chart(shares));
console.log(`\nChart: ${options.chart}`);
