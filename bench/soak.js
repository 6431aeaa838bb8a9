// A million frames through a real watcher that records clips and names visitors, with faults mixed in.
// Fails if memory or descriptors grow, if anything is left behind at rest, or if ffmpeg or the model had nothing to do.
//
//   npm run bench:soak -- [FRAMES]
import { readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { whyNoModel } from '../dist/features/objects/model/weights.js';
import { ask } from '../dist/runtime/commands.js';
import { UNFINISHED } from '../dist/store/names.js';
import { soakCamera } from './soak-camera.js';
import { MAIN, median, node, scratch } from './support.js';
import { childrenOf, descriptors, resident } from './usage.js';

const TOTAL = Number(process.argv[2] ?? 1_000_000);
/** Every fault comes once a round. The baseline is taken after the first, and so has seen them all. */
const ROUND = 50_000;
/** Ample, since the model's process ends 15 s after its last look. */
const MOST_SECONDS_TO_REST = 40;

function fail(...reasons) {
  for (const reason of reasons) console.error(`Failed: ${reason}`);
  process.exit(1);
}
if (!(TOTAL > ROUND)) fail(`FRAMES must be over ${ROUND}, where the baseline is taken`);
if (whyNoModel()) fail(whyNoModel());

const camera = await soakCamera();
const output = join(scratch(), 'output');
const flags = '--config /dev/null --clips --objects --interval 0 --event-gap 0.05 --max-size 1MB --max-age 1h';
const watcher = node(MAIN, ['watch', camera.url, '--output', output, ...flags.split(' ')]);
watcher.on('exit', (status, signal) => fail(`the watcher ended (${signal ?? `exit ${status}`})`));
process.prependListener('exit', () => watcher.kill('SIGKILL'));

const handled = ({ frames, dropped }) => frames + dropped;
const namesIn = (folder) => readdirSync(folder, { recursive: true }).map((path) => basename(path));
const isUnfinished = (name) => name.endsWith(UNFINISHED) || name.startsWith('.partial-clip');

/** Noted as they appear, since retention and the faults soon delete them. */
const clips = new Set();
function noteClips() {
  for (const name of namesIn(output)) if (name.endsWith('.mp4') && !isUnfinished(name)) clips.add(name);
}

async function floodUntil(count) {
  while (handled(await ask(output, 'status')) < count) await camera.flood(2000);
}

/** A flood outruns the clock of its stream's clips, so each run of visits has a new connection. */
async function round(start) {
  await camera.visits(2);
  noteClips();
  // In the middle of a clip the folder is taken away, and a file stands in its place.
  renameSync(output, `${output}.away`);
  try {
    writeFileSync(output, '');
  } catch {
    // The watcher was quicker, and has made a new folder.
  }
  await floodUntil(start + 0.2 * ROUND);
  rmSync(output, { recursive: true, maxRetries: 5 });
  rmSync(`${output}.away`, { recursive: true });
  await Promise.all([ask(output, 'picture'), floodUntil(start + ROUND)]);
  camera.hangUp();
  // Long enough for one clip to end by itself. The next are cut short.
  await camera.visits(3);
  camera.hangUp();
}

/** At rest, so that no file is open for a write in hand, and no pipe for a child. */
async function level() {
  const leftovers = () => ({ children: childrenOf(watcher.pid), unfinished: namesIn(output).filter(isUnfinished) });
  for (let waited = 0; waited < MOST_SECONDS_TO_REST && childrenOf(watcher.pid).length > 0; waited++) {
    await camera.stillness(1);
  }
  const samples = [];
  for (let i = 0; i < 30; i++) {
    await camera.stillness(0.1);
    samples.push([resident(watcher.pid), descriptors(watcher.pid)]);
  }
  noteClips();
  const memory = median(samples.map(([megabytes]) => megabytes));
  const open = Math.min(...samples.map(([, count]) => count));
  const status = await ask(output, 'status');
  const { dropped, saved, skipped, objects } = status;
  const work = `${dropped} dropped, ${saved} saved, ${skipped} skipped, ${clips.size} clips, ${objects.looks} looks`;
  console.log(`${handled(status)} frames (${work}): ${memory.toFixed(1)} MB, ${open} descriptors`);
  return { memory, open, clips: clips.size, looks: objects.looks, ...leftovers() };
}

await round(0);
const baseline = await level();
for (let start = ROUND; start < TOTAL; start += ROUND) await round(start);
const end = await level();

const growth = end.memory / baseline.memory - 1;
console.log(`Memory changed by ${(100 * growth).toFixed(1)}%, descriptors by ${end.open - baseline.open}.`);
const left = (key) => [...new Set([...baseline[key], ...end[key]])].join(', ');
const failures = [
  growth > 0.1 && 'memory grew by over 10%',
  end.open !== baseline.open && 'the number of descriptors changed',
  end.clips === baseline.clips && 'no clip was made after the baseline',
  end.looks === baseline.looks && 'the model had no look after the baseline',
  left('children') && `child processes were left at rest: ${left('children')}`,
  left('unfinished') && `unfinished clips were left at rest: ${left('unfinished')}`,
].filter(Boolean);
if (failures.length > 0) fail(...failures);
process.exit(0);
