// Whatever goes wrong in mid-event, the visit is on video. Each frame carries its number, which tells its time.
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { expect } from 'vitest';
import { filesIn } from '../support/cli.js';
import { ffmpegsOf } from '../support/ffmpeg.js';
import { scratch } from '../support/folders.js';
import { streamingCamera } from '../support/http-camera.js';
import { needs } from '../support/needs.js';
import { NUMBER, numbered, SIZE, watchClip } from '../support/numbered.js';
import { sharpFrom } from '../support/pictures.js';
import { watcherWith } from '../support/watching.js';

const test = needs('ffmpeg');
const FPS = 10;
const SETTINGS = {
  clips: true,
  png: false,
  'event-gap': 3,
  reference: 'previous',
  ignore: [[0, 0, '100%', `${(100 * NUMBER[3]) / SIZE.height}%`]],
};

/** Frames are numbered by the clock, so that two streams of one scene agree. */
function newScene() {
  const beganMs = performance.now();
  const scene = {
    moving: false,
    scale: 1,
    number: () => Math.floor(((performance.now() - beganMs) * FPS) / 1000),
    jpeg: (scale = scene.scale) =>
      sharpFrom(numbered(scene.number(), scene.moving))
        .resize(scale * SIZE.width)
        .jpeg()
        .toBuffer(),
    /** Gives the numbers of its first and last frames. */
    async visit(during) {
      const from = scene.number();
      scene.moving = true;
      await during();
      scene.moving = false;
      return [from, scene.number()];
    },
  };
  return scene;
}

/** The parts of an event's clip, and the longest stretch of the visit that none of them shows. */
function coverage(output, { clip, parts = [clip] }, [from, to]) {
  const seen = parts.map((part) => watchClip(join(output, part)));
  const numbers = [from, ...seen.flatMap((part) => part.numbers).filter((n) => n > from && n < to), to].sort(
    (a, b) => a - b,
  );
  return { seen, gapSeconds: Math.max(...numbers.slice(1).map((number, i) => number - numbers[i])) / FPS };
}

async function watched(settings) {
  const watcher = watcherWith({ ...SETTINGS, ...settings });
  await expect.poll(async () => (await watcher.now())?.state).toBe('watching');
  return watcher;
}

test('ffmpeg is killed, the disk fails and the size changes, at random moments', async () => {
  const scene = newScene();
  const output = join(scratch(), 'drive');
  const watcher = await watched({ source: await streamingCamera(scene.jpeg, FPS), output });
  const FAULTS = {
    async kill(signal) {
      await expect.poll(() => ffmpegsOf(watcher.child.pid)).not.toEqual([]);
      for (const pid of ffmpegsOf(watcher.child.pid)) process.kill(pid, signal);
    },
    async disk() {
      renameSync(output, `${output}-away`);
      writeFileSync(output, '');
      await setTimeout(3000);
      rmSync(output);
      renameSync(`${output}-away`, output);
    },
    size() {
      scene.scale = 3 - scene.scale;
    },
  };
  const faults = [['kill', 'SIGKILL'], ['kill', 'SIGTERM'], ['disk'], ['size']];
  const order = fc.shuffledSubarray(faults, { minLength: faults.length });
  const pauses = fc.array(fc.integer({ min: 0, max: 2500 }), { minLength: faults.length, maxLength: faults.length });
  const visits = [];
  for (const [chosen, waitsMs] of fc.sample(fc.tuple(order, pauses), { numRuns: 3, unbiased: true })) {
    const visit = await scene.visit(async () => {
      await expect.poll(async () => (await watcher.now()).motion).toBe(true);
      for (const [i, [name, argument]] of chosen.entries())
        await setTimeout(waitsMs[i]).then(() => FAULTS[name](argument));
      await setTimeout(1000);
    });
    visits.push(visit);
    await expect.poll(async () => (await watcher.now()).motion).toBe(false);
  }
  await expect.poll(async () => (await watcher.now()).problems).toEqual({});
  await watcher.stop();

  const events = await watcher.events();
  expect(events).toHaveLength(visits.length);
  for (const [i, event] of events.entries()) expect(coverage(output, event, visits[i]).gapSeconds).toBeLessThan(1);
  expect(events.flatMap(({ parts }) => parts)).toEqual(filesIn(output, '.mp4'));
  expect(filesIn(output, '.unfinished.mp4')).toEqual([]);
  expect(watcher.stderr).toContain('Starting the video again: ffmpeg failed (it was killed)');
});

test('when clip-source falls silent in mid-event, the small stream fills in until it is back', async () => {
  const scene = newScene();
  let silence;
  const large = await streamingCamera(() => Promise.resolve(silence).then(() => scene.jpeg(2)), FPS);
  const watcher = await watched({ source: await streamingCamera(scene.jpeg, FPS), 'clip-source': large });
  await setTimeout(3000);
  const visit = await scene.visit(async () => {
    await setTimeout(2000);
    silence = setTimeout(4000);
    await setTimeout(9000);
  });
  await watcher.stop();
  const { seen, gapSeconds } = coverage(watcher.output, (await watcher.events())[0], visit);
  expect(seen.map(({ video }) => video.width)).toEqual([320, 160, 320]);
  expect(gapSeconds).toBeLessThan(1);
});
