import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { Scores } from '../../src/compare/scores.ts';
import { replay } from '../../src/setup/replay.ts';
import { nameOf, timeOf } from '../../src/store/names.ts';
import { filesIn, logOf } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { colourAt, flat, room, sharpFrom } from '../support/pictures.js';
import { openPipeline } from '../support/pipeline.js';

/** One frame a second. In a script, "." is the empty room, "a" and "b" someone in it, and "#" a covered lens. */
async function play(script, flags = {}) {
  const pictures = {
    '.': room(0),
    a: room(2),
    b: room(2.5),
    '#': flat(12),
    '!': { format: 'MJPEG', data: Buffer.from('junk') },
  };
  const output = scratch();
  const frames = async function* () {
    for (const [seconds, letter] of [...script].entries()) yield { frame: pictures[letter], seconds };
  };
  let verdicts = '';
  for await (const { motion, dropped } of replay({ fps: 1, frames }, await openPipeline(flags, { output }))) {
    verdicts += dropped ? '!' : '.m'[Number(motion)];
  }
  const second = (path) => Math.round((timeOf(nameOf(path)) - timeOf(nameOf(filesIn(output)[0]))) / 1000);
  const ends = logOf(output).filter(({ type }) => type === 'end');
  return { output, verdicts, ends, events: ends.map(({ frames }) => frames.map(second)) };
}

test('motion close together is one event, and a long pause starts another', async () => {
  const { events, output } = await play('.ab..a.......ab.', { 'event-gap': 3 });
  expect(events).toEqual([
    [1, 2, 3, 5, 6],
    [13, 14, 15],
  ]);
  expect(filesIn(output)).toHaveLength(9);
});

test('frames from before and after are saved with the event, each once', async () => {
  const { events, output } = await play('.....aaaaaabbbbbbbbbbbbb', { before: 2, after: 1, 'event-gap': 8 });
  expect(events).toEqual([[3, 4, 5, 6, 9, 10, 11, 12]]);
  expect(filesIn(output)).toHaveLength(9);
});

test('a damaged frame is neither motion nor the reference', async () => {
  expect((await play('!.!.a!a')).verdicts).toBe('!.!.m!.');
});

test('a covered lens is an event once it has lasted', async () => {
  const kinds = async (script) => (await play(script)).ends.map(({ kind, interrupted }) => [kind, interrupted]);
  expect(await kinds(`..${'#'.repeat(14)}....`)).toContainEqual(['blinded', false]);
  expect(await kinds(`..${'#'.repeat(5)}${'.'.repeat(13)}`)).toEqual([['motion', false]]);
});

test.each(['mae', 'adaptive'])('rectangles and a mask picture hide motion from %s', async (detector) => {
  const script = '........ab';
  const mask = join(scratch(), 'mask.png');
  const drawing = flat(255, { width: 4, height: 1 });
  drawing.data.fill(0, 0, 6);
  writeFileSync(mask, await sharpFrom(drawing).png().toBuffer());
  const verdicts = async (flags) => (await play(script, { detector, ...flags })).verdicts.slice(-2);
  expect(await verdicts({ ignore: [[100, 0, 60, 120]] })).toBe('mm');
  expect(await verdicts({ ignore: [[0, 0, '50%', '100%']] })).toBe('..');
  expect(await verdicts({ mask })).toBe('..');
  expect(await verdicts({ mask, flip: 'horizontal' })).toBe('mm');
});

test('black paint on a clear layer masks only what is painted', async () => {
  const mask = join(scratch(), 'mask.png');
  const layer = sharp(Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 255), { raw: { width: 2, height: 1, channels: 4 } });
  await layer.toFile(mask);
  expect((await play('.a', { mask })).verdicts).toBe('.m');
  expect((await play('.a', { mask, flip: 'horizontal' })).verdicts).toBe('..');
});

test('a private area is black in every picture that is saved', async () => {
  const { output } = await play('..ab', { png: true, before: 1, privacy: [[16, 32, 32, 48]] });
  expect(readdirSync(output)).toContain('diff.png');
  expect(filesIn(output)).toHaveLength(4);
  for (const path of [...filesIn(output), 'monitor.png'])
    expect(Math.max(...(await colourAt(join(output, path), 34, 60)))).toBeLessThan(3);
  expect(new Set(await colourAt(join(output, 'diff.png'), 34, 60)).size).toBe(1);
});

test('steady scores above the threshold are noise, and uneven ones are not', () => {
  const noisy = (score) => {
    const scores = new Scores();
    for (let i = 0; i < 50; i++) scores.add(score(i));
    return scores.noisy(700);
  };
  expect(noisy((i) => 900 + (i % 7))).toBe(true);
  expect(noisy((i) => 300 + (i % 7))).toBe(false);
  expect(noisy((i) => 800 + 200 * (i % 7))).toBe(false);
});
