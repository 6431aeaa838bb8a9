import sharp from 'sharp';
import { expect, test } from 'vitest';
import { toRgb } from '../../src/image/decode.ts';
import { largestDifference, room, sharpFrom } from '../support/pictures.js';

const tagged = (orientation) => sharpFrom(room(2)).withMetadata({ orientation }).jpeg().toBuffer();

test.each([1, 2, 3, 4, 5, 6, 7, 8])('orientation %i is turned as libvips turns it', async (orientation) => {
  const data = await tagged(orientation);
  const expected = await sharp(data, { ignoreIcc: true }).rotate().raw().toBuffer({ resolveWithObject: true });
  const upright = await toRgb({ format: 'MJPEG', data });
  expect(upright.width).toBe(expected.info.width);
  expect(largestDifference(upright.data, expected.data)).toBeLessThan(4);
});

test('a tag that points outside its segment is passed over', async () => {
  const data = await tagged(6);
  const tiff = data.indexOf('Exif\0\0') + 6;
  data.fill(0xfe, tiff + 4, tiff + 8);
  expect(await toRgb({ format: 'MJPEG', data })).toMatchObject({ width: 160, height: 120 });
});
