import { expect, test } from 'vitest';
import { Photo } from '../../src/image/photo.ts';
import { View } from '../../src/image/view.ts';
import { colourAt, flat, jpegOf, room, SMALL, sharpFrom } from '../support/pictures.js';

const pixels = (...amounts) => amounts.map((amount) => ({ amount, percent: false }));
const TURNS = [0, 90, 180, 270].flatMap((rotate) =>
  ['none', 'horizontal', 'vertical'].map((flip) => ({ rotate, flip })),
);

test.each(TURNS)('rotate $rotate and flip $flip agree with sharp, and move masks and boxes alike', async (turn) => {
  const frame = room(3);
  const view = new View({ ...turn, ignored: { rectangles: [pixels(8, 16, 32, 24)] } });
  const upright = await view.render(frame);
  const turned = await sharpFrom(frame).rotate(turn.rotate).raw().toBuffer();
  const expected = sharpFrom({ ...upright, data: turned })
    .flop(turn.flip === 'horizontal')
    .flip(turn.flip === 'vertical');
  expect(Buffer.from(upright.data).equals(await expected.raw().toBuffer())).toBe(true);

  // The ignored rectangle as a detector sees it, at quarter size, comes back as the rectangle that the user gave.
  const marks = view.mask(SMALL)({ width: 40, height: 30 });
  const [first, last] = [marks.indexOf(255), marks.lastIndexOf(255)];
  const [x, y] = [(first % 40) / 40, Math.floor(first / 40) / 30];
  const box = view.box({ x, y, width: ((last % 40) + 1) / 40 - x, height: (Math.floor(last / 40) + 1) / 30 - y });
  const inPixels = [
    box.x * upright.width,
    box.y * upright.height,
    box.width * upright.width,
    box.height * upright.height,
  ];
  expect(inPixels.map(Math.round)).toEqual([8, 16, 32, 24]);
});

test("a private area is black in a camera's own JPEG too", async () => {
  const view = new View({ rotate: 0, flip: 'none', hidden: { rectangles: [pixels(0, 0, 80, 120)] } });
  const saved = await new Photo({ format: 'MJPEG', ...SMALL, data: await jpegOf(flat(200)) }, view, 0).jpeg();
  expect(await colourAt(saved, 40, 60)).toEqual([0, 0, 0]);
  expect(await colourAt(saved, 120, 60)).toEqual([200, 200, 200]);
});

test('a drawing of any size is stretched over the picture', () => {
  const drawing = { width: 2, height: 1, channels: 1, data: Uint8Array.of(0, 255) };
  const mask = new View({ rotate: 0, flip: 'none', ignored: { rectangles: [], drawing } }).mask(SMALL);
  expect([...mask({ width: 4, height: 2 })]).toEqual([255, 255, 0, 0, 255, 255, 0, 0]);
});

test('a private area that is off the picture, and masks that leave nothing, are pointed out', () => {
  const misfit = (...rectangle) =>
    new View({ rotate: 0, flip: 'none', hidden: { rectangles: [pixels(...rectangle)] } }).misfit(SMALL);
  expect(misfit(0, 0, 80, 120)).toBeUndefined();
  expect(misfit(1000, 0, 80, 120)).toContain('outside the 160x120 picture');
  expect(misfit(0, 0, 160, 120)).toContain('cover the whole picture');
});
