// A scene is cut from one labelled `clip`, and another may loop `beside` it. Each step of its `script` plays frames:
// "20-46" once, "20-46 for 10s" to and fro, and "90 for 60s" as a still. A list of steps is one visit.
import { execFile } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CLIPS_FOLDER, readClips, unpack } from '../accuracy/clips.js';

export const SCENES_FILE = join(CLIPS_FOLDER, '../scenes.json');
export const SCENE_FPS = 5;
const SIDE_BY_SIDE = '[0]scale=560:360[own];[1]scale=400:360[beside];[own][beside]hstack,';
/** So that a still is not taken for a camera that has frozen. */
const GRAIN = 'noise=alls=3:allf=t:all_seed=1';

/** The polygon of a scene's `zone`: its own clip at the `left`, or the one beside it at the `right`. */
export function zoneOf({ zone }) {
  const [from, to] = zone === 'left' ? ['0%', '56%'] : ['61%', '100%'];
  return [
    [from, '0%'],
    [to, '0%'],
    [to, '100%'],
    [from, '100%'],
  ];
}

/** The frames of a step, or so many of them to and fro. */
function framesOf(step, count) {
  const [range, duration] = step.split(' for ');
  const [first, last = first] = range.split('-').map(Number);
  const span = Math.abs(last - first);
  const length = count ?? (duration ? SCENE_FPS * Number.parseInt(duration, 10) : span + 1);
  const bounced = (i) => span - Math.abs(span - (i % (2 * span || 1)));
  return Array.from({ length }, (_, i) => first + Math.sign(last - first) * bounced(i));
}

/** Writes the scene's frames into a `folder` below `scratch`, and gives its `visits` in seconds. */
export async function renderScene({ clip, beside, script }, clipsFolder, scratch) {
  const [frames, visits] = [[], []];
  for (const entry of script) {
    const from = frames.length / SCENE_FPS;
    for (const step of [entry].flat()) frames.push(...framesOf(step));
    if (Array.isArray(entry)) visits.push({ from, to: frames.length / SCENE_FPS });
  }
  const clips = readClips(clipsFolder);
  const input = (side, name, numbers) => {
    const [all, cut] = [join(scratch, `${side}-all`), join(scratch, side)];
    unpack(
      clips.find((each) => each.name === name),
      undefined,
      all,
    );
    mkdirSync(cut);
    for (const [i, n] of numbers.entries())
      symlinkSync(join(all, `${`${n}`.padStart(5, '0')}.jpg`), join(cut, `${i}.jpg`));
    return ['-framerate', `${SCENE_FPS}`, '-i', join(cut, '%d.jpg')];
  };
  const inputs = [
    input('own', clip, frames),
    beside ? input('beside', beside.clip, framesOf(beside.frames, frames.length)) : [],
  ];
  const folder = join(scratch, 'scene');
  mkdirSync(folder);
  const output = ['-filter_complex', (beside ? SIDE_BY_SIDE : '') + GRAIN, '-pix_fmt', 'yuvj422p', '-q:v', '3'];
  await promisify(execFile)('ffmpeg', ['-v', 'error', ...inputs.flat(), ...output, join(folder, '%05d.jpg')]);
  return { folder, visits };
}
