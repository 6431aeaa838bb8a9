// Scores whether each visit becomes one event, through `mywebcam replay` and `mywebcam events`. Needs ffmpeg, a build
// and the model. visits/scenes.js describes the scenes.
import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { Command } from 'commander';
import { stringify } from 'smol-toml';
import { CLIPS_FOLDER } from './accuracy/clips.js';
import { renderScene, SCENE_FPS, SCENES_FILE, zoneOf } from './visits/scenes.js';
import { isPerfect, scoreVisits } from './visits/score.js';

const MAIN = join(import.meta.dirname, '../dist/cli/main.js');
const COLUMNS = ['visits', 'once', 'whole', 'shown', 'extra', 'wrong'];

const program = new Command('npm run bench:visits --')
  .argument('[names...]', 'Only these scenes')
  .option('--scenes <file>', 'The scenes', SCENES_FILE)
  .option('--clips <folder>', 'The labelled clips that they are cut from', CLIPS_FOLDER)
  .option('--check', 'Fail unless every visit is right')
  .parse();
const options = program.opts();

const mywebcam = async (...args) =>
  (await promisify(execFile)(process.execPath, [MAIN, ...args], { maxBuffer: 1 << 28 })).stdout;
const timeOf = (picture) => Date.parse(basename(picture, '.jpg').replace(/-(\d\d)-(\d\d\.)/, ':$1:$2'));

async function scoreOne([name, scene]) {
  const scratch = mkdtempSync(join(tmpdir(), 'mywebcam-visits-'));
  try {
    const { folder, visits } = await renderScene(scene, options.clips, scratch);
    const [config, output] = [join(scratch, 'config.toml'), join(scratch, 'output')];
    const zones = scene.zone ? { zone: [{ name: 'door', points: zoneOf(scene) }] } : {};
    writeFileSync(config, stringify({ output, detector: 'adaptive', objects: true, png: false, ...zones }));
    await mywebcam('replay', folder, '--fps', String(SCENE_FPS), '--config', config, '--output', output);
    const filters = ['--only', scene.kind, ...(scene.zone ? ['--zone', 'door'] : [])];
    const listed = JSON.parse(await mywebcam('events', '--json', '--config', config, ...filters));
    // The first frame is always saved, so its name gives the time at which the replay began.
    const pictures = readdirSync(join(output, 'frames'), { recursive: true }).filter((path) => path.endsWith('.jpg'));
    const zeroMs = Math.min(...pictures.map(timeOf));
    const events = listed.map(({ start, end, best, objects }) => {
      const [from, to, shown] = [Date.parse(start), Date.parse(end), timeOf(best)].map((ms) => (ms - zeroMs) / 1000);
      return { from, to, shown, kinds: objects.map(({ kind }) => kind) };
    });
    return { name, ...scoreVisits(scene.zone === 'right' ? [] : visits, events, [scene.kind, ...(scene.also ?? [])]) };
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

try {
  const scenes = Object.entries(JSON.parse(readFileSync(options.scenes, 'utf8')));
  const waiting = scenes.filter(([name]) => program.args.length === 0 || program.args.includes(name));
  if (waiting.length === 0) throw new Error(`No such scene in ${options.scenes}`);
  const rows = {};
  const work = async () => {
    while (waiting.length > 0) {
      const { name, ...row } = await scoreOne(waiting.shift());
      rows[name] = row;
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  const sum = (column) => Object.values(rows).reduce((total, row) => total + row[column], 0);
  const all = Object.fromEntries(COLUMNS.map((column) => [column, sum(column)]));
  console.table({ ...Object.fromEntries(Object.entries(rows).sort()), all });
  if (options.check && !isPerfect(all)) throw new Error('Off target');
} catch (error) {
  program.error(error.message);
}
