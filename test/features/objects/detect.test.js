// What the model is shown and what is made of its answers, with a stand-in that takes anything red for a visitor.
import { expect, test } from 'vitest';
import { around, WHOLE } from '../../../src/features/objects/boxes.ts';
import { brighten } from '../../../src/features/objects/crop.ts';
import { detect } from '../../../src/features/objects/detect.ts';
import { Scenery } from '../../../src/features/objects/scenery.ts';
import { rgbFrame } from '../../../src/image/frame.ts';
import { Photo } from '../../../src/image/photo.ts';
import { View } from '../../../src/image/view.ts';

const SIZE = { width: 160, height: 120 };
const PLACE = { x: 0.1, y: 0.2, width: 0.2, height: 0.4 };
const UPRIGHT = { rotate: 0, flip: 'none' };
const holds = ({ x, y, width, height }, across, down) =>
  across >= x && across < x + width && down >= y && down < y + height;

/** A grey wall, with a striped red sighting in one box and a white one in another. */
function scene({ red, white, light = 1 }) {
  const data = new Uint8Array(3 * SIZE.width * SIZE.height).fill(140 * light);
  for (let at = 0; at < data.length / 3; at++) {
    const [x, y] = [(at % SIZE.width) / SIZE.width, Math.floor(at / SIZE.width) / SIZE.height];
    if (red && holds(red, x, y)) data.set([250 * light, (at % 8 < 4 ? 20 : 90) * light, 0], 3 * at);
    if (white && holds(white, x, y)) data.fill(250 * light, 3 * at, 3 * at + 3);
  }
  return { ...rgbFrame(SIZE, data), channels: 3 };
}

function redIn({ width, height, data }) {
  let [left, top, right, bottom] = [width, height, 0, 0];
  for (let at = 0; at < width * height; at++) {
    if (data[3 * at] <= 3 * data[3 * at + 2]) continue;
    const [x, y] = [at % width, Math.floor(at / width)];
    [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x + 1), y + 1];
  }
  return right && { x: left / width, y: top / height, width: (right - left) / width, height: (bottom - top) / height };
}

/** `answers` has the confidence in each kind, for each crop in turn. */
async function seen({ before = {}, now, box, view: options, answers = [{ person: 0.9 }] }) {
  const view = new View({ ...UPRIGHT, ...options });
  const scenery = new Scenery(view);
  const frameOf = (pixels) => ({ pixels, picture: SIZE, at: { monotonicSeconds: 0 } });
  scenery.learn(frameOf(scene(before)));
  const picture = scene(now);
  const find = async (crop) => {
    const [box, answer] = [redIn(crop), answers.shift() ?? {}];
    return box ? Object.entries(answer).map(([kind, confidence]) => ({ kind, confidence, box })) : [];
  };
  const observation = scenery.observe(frameOf(picture));
  const motion = box ?? around(observation.patches) ?? WHOLE;
  const check = { photo: new Photo(picture, view, 0), observation, motion, subject: motion, attempt: 0, known: [] };
  return (await detect({ find }, check)).believed;
}

const near = (box) => Object.fromEntries(Object.entries(box).map(([key, value]) => [key, expect.closeTo(value, 1.5)]));

test.each([
  [0, 'none', PLACE],
  [90, 'none', { x: 0.4, y: 0.1, width: 0.4, height: 0.2 }],
  [180, 'vertical', { ...PLACE, x: 0.7 }],
  [270, 'horizontal', { x: 0.4, y: 0.7, width: 0.4, height: 0.2 }],
])('turned by %i and flipped %s, a box is on the upright picture', async (rotate, flip, box) => {
  expect(await seen({ now: { red: PLACE }, view: { rotate, flip } })).toEqual([
    { kind: 'person', confidence: 0.9, box: near(box) },
  ]);
});

test.each(['hidden', 'ignored'])('the model is not shown what is %s', async (area) => {
  const rectangles = [[0, 0, 20, 100].map((amount) => ({ amount, percent: true }))];
  const [{ box }] = await seen({ now: { red: PLACE }, box: PLACE, view: { [area]: { rectangles } } });
  expect(box).toEqual(near({ ...PLACE, x: 0.2, width: 0.1 }));
});

test('what was there already is no visitor, in a new light or with something moving beside it or past it', async () => {
  const [before, box] = [{ red: PLACE }, { x: 0, y: 0, width: 1, height: 1 }];
  expect(await seen({ before, now: { red: PLACE, light: 0.5 } })).toEqual([]);
  expect(await seen({ before, now: { red: PLACE, white: { ...PLACE, x: 0.4 } }, box })).toEqual([]);
  const passing = { before, now: { red: PLACE, white: { x: 0.15, y: 0.4, width: 0.04, height: 0.3 } }, box };
  expect(await seen({ ...passing, answers: [{ vehicle: 0.9 }] })).toEqual([]);
  expect(await seen({ now: { red: PLACE }, box, answers: [{ vehicle: 0.9 }] })).toHaveLength(1);
});

test('what lies beside the motion does not count', async () => {
  expect(await seen({ now: { red: PLACE }, box: { ...PLACE, x: 0.3 } })).toEqual([]);
});

test('a doubtful guess needs another crop to agree, and a dog in a person is dropped', async () => {
  const names = async (...answers) =>
    (await seen({ now: { red: PLACE }, answers })).map(({ kind, confidence }) => `${kind} ${confidence.toFixed(2)}`);
  expect(await names({ person: 0.55 })).toEqual([]);
  expect(await names({ person: 0.35 }, { person: 0.45 })).toEqual(['person 0.40']);
  expect(await names({ person: 0.35 }, { person: 0.3 }, { person: 0.65 })).toEqual(['person 0.50']);
  expect(await names({ person: 0.8, animal: 0.7 })).toEqual(['person 0.80']);
  expect(await names({ animal: 0.8, person: 0.7 })).toEqual(['animal 0.80']);
});

test('a dark crop is brightened without regard to what is blacked out, and a bright one is left alone', () => {
  const brightened = (...levels) => {
    const data = Uint8Array.from(levels.flatMap((level) => [level, level, level]));
    brighten({ data });
    return [...data.filter((_, i) => i % 3 === 0)];
  };
  expect(brightened(0, 0, 30, 50)).toEqual([0, 0, 89, 127]);
  expect(brightened(0, 0, 100, 200)).toEqual([0, 0, 100, 200]);
});
