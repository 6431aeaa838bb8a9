import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import sharp from 'sharp';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { mutationsOf } from '../support/mutate.js';
import { needs, SHARED } from '../support/needs.js';
import { jpegOf, largestDifference, room, sharpFrom } from '../support/pictures.js';

const frame = room(3, { width: 320, height: 240 });
const whole = await jpegOf(frame);
const bytes = (hex) => Buffer.from(hex, 'hex');
const glue = (...parts) => Buffer.concat(parts);
const find = (jpeg, hex) => jpeg.indexOf(bytes(hex));
const insert = (jpeg, at, extra) => glue(jpeg.subarray(0, at), extra, jpeg.subarray(at));
const cut = (jpeg, from, to) => glue(jpeg.subarray(0, from), jpeg.subarray(to));
const segment = (hex, body) => glue(bytes(hex), Buffer.of((body.length + 2) >> 8, body.length + 2), body);
const thumbnail = segment('ffe1', await jpegOf(room(0, { width: 32, height: 24 })));
const withRestarts = () =>
  execFileSync('cjpeg', ['-restart', '1', '-quality', '90'], {
    input: glue(Buffer.from('P6\n320 240\n255\n'), frame.data),
  });
/** As a strict viewer sees it: any warning is an error. */
const strictly = (jpeg) => sharp(jpeg, { failOn: 'warning' }).raw().toBuffer();

const WRAPPINGS = {
  'no Huffman tables': cut(whole, find(whole, 'ffc4'), find(whole, 'ffda')),
  'spare bytes between segments': insert(whole, find(whole, 'ffc0'), bytes('0012ff0034')),
  'fill bytes before a marker': insert(whole, find(whole, 'ffda'), bytes('ffffff')),
  'spare bytes before the end marker': insert(whole, whole.length - 2, Buffer.alloc(40, 0x5a)),
  'zeros after the end marker': glue(whole, Buffer.alloc(500)),
  'an older frame after the end marker': glue(whole, whole.subarray(2000)),
  'bytes before the start marker': glue(bytes('0c8dff0102'), whole),
  'no start marker': whole.subarray(2),
  'two start markers': glue(bytes('ffd8'), whole),
  'no end marker': whole.subarray(0, -2),
  'zeros in place of the end marker': glue(whole.subarray(0, -2), Buffer.alloc(300)),
  'the next frame in place of the end marker': glue(whole.subarray(0, -2), whole.subarray(0, 900)),
  'two end markers': glue(whole, bytes('ffd9')),
  'a thumbnail': insert(whole, 2, thumbnail),
  'a thumbnail and no start marker': glue(thumbnail, whole.subarray(2)),
  'an unknown JFIF version': insert(whole, 2, segment('ffe0', bytes('4a46494600020100000100010000'))),
};

const middle = whole.length >> 1;
const LOSSES = {
  'its second half': whole.subarray(0, middle),
  'its second half, but not its end marker': glue(whole.subarray(0, middle), bytes('ffd9')),
  'its second half, made up with zeros': glue(whole.subarray(0, middle), Buffer.alloc(200_000)),
  'its second half, but not its thumbnail': insert(whole, 2, thumbnail).subarray(0, middle),
  'a packet in the middle': cut(whole, middle, middle + 512),
  'a packet, behind a harmless warning': insert(cut(whole, middle, middle + 512), find(whole, 'ffc0'), bytes('0102')),
  'its tail, in place of which came most of the next frame': glue(whole.subarray(0, middle), whole.subarray(2000)),
  'its headers': whole.subarray(find(whole, 'ffda') + 20),
  'its quantisation tables': cut(whole, find(whole, 'ffdb'), find(whole, 'ffc0')),
  everything: Buffer.alloc(0),
};

describe.each(['turbo', 'sharp'])('through %s', (path) => {
  let decode;
  let DamagedFrame;

  beforeAll(async () => {
    vi.stubEnv('MYWEBCAM_JPEG', path);
    vi.resetModules();
    const { Decoder } = await import('../../src/image/decode.ts');
    ({ DamagedFrame } = await import('../../src/base/fault.ts'));
    decode = async (data, decoder = new Decoder(), asked = []) => {
      const canvas = (size) =>
        asked[asked.push({ ...size, channels: 3, data: Buffer.alloc(size.width * size.height * 3) }) - 1];
      const picture = await decoder.decode({ format: 'MJPEG', data }, canvas);
      return { saved: picture.data, pixels: asked.at(-1).data, decoder };
    };
  });

  test("a standard frame's own bytes are saved", async () => {
    expect((await decode(whole)).saved.equals(whole)).toBe(true);
  });

  test.each(Object.entries(WRAPPINGS))('a whole picture with %s is used, and saved clean', async (_, wrapped) => {
    const { saved, pixels } = await decode(wrapped);
    const expected = await strictly(whole);
    expect(pixels.equals(expected)).toBe(true);
    expect((await strictly(saved)).equals(expected)).toBe(true);
    expect(saved.readUInt16BE(0)).toBe(0xffd8);
    expect(saved.readUInt16BE(saved.length - 2)).toBe(0xffd9);
    expect(saved.includes(bytes('ffc4'))).toBe(true);
  });

  test.each(Object.entries(LOSSES))('a picture that lost %s is dropped', async (_, damaged) => {
    await expect(decode(damaged)).rejects.toThrow(DamagedFrame);
  });

  test('the loss of a USB packet or more from anywhere in the scan is noticed', async () => {
    const loss = fc.tuple(
      fc.integer({ min: find(whole, 'ffda') + 14, max: whole.length - 514 }),
      fc.integer({ min: 512, max: 3072 }),
    );
    await fc.assert(
      fc.asyncProperty(loss, async ([at, length]) => {
        await expect(decode(cut(whole, at, Math.min(at + length, whole.length - 2)))).rejects.toThrow(DamagedFrame);
      }),
    );
  });

  needs('cjpeg')('spare bytes before a restart marker pass, but do not hide a loss after them', async () => {
    const clean = withRestarts();
    const padded = insert(clean, find(clean, 'ffd1'), Buffer.alloc(30, 0x11));
    expect((await strictly((await decode(padded)).saved)).equals(await strictly(clean))).toBe(true);
    const late = find(padded, 'ffd6');
    await expect(decode(cut(padded, late - 150, late))).rejects.toThrow(DamagedFrame);
    await expect(decode(cut(padded, find(padded, 'ffd4'), late))).rejects.toThrow(DamagedFrame);
  });

  test('progressive, grey and CMYK files decode, and a truncated progressive one does not', async () => {
    const progressive = await jpegOf(frame, { progressive: true });
    expect((await decode(progressive)).pixels.equals(await strictly(progressive))).toBe(true);
    await expect(decode(progressive.subarray(0, progressive.lastIndexOf(bytes('ffda'))))).rejects.toThrow('truncated');
    for (const space of ['b-w', 'cmyk']) {
      const { pixels } = await decode(await sharpFrom(frame).toColourspace(space).jpeg().toBuffer());
      expect(pixels.length).toBe(frame.data.length);
    }
  });

  test('an oversized picture is refused before a canvas is asked for', async () => {
    const huge = Buffer.from(whole);
    huge.writeUInt16BE(8193, find(huge, 'ffc0') + 7);
    const asked = [];
    await expect(decode(huge, undefined, asked)).rejects.toThrow('8193x240 is over the limit of 8192x8192');
    expect(asked).toEqual([]);
  });

  test('a damaged frame of another size asks for no canvas, which would cost the reference', async () => {
    const { decoder } = await decode(whole);
    const other = await jpegOf(room(3));
    const asked = [];
    await expect(decode(cut(other, 1000, 1800), decoder, asked)).rejects.toThrow(DamagedFrame);
    expect(asked).toEqual([]);
    expect((await decode(other, decoder)).pixels.equals(await strictly(other))).toBe(true);
  });

  test('a mutated frame is dropped or saved as a JPEG that decodes, and never harms the next', async () => {
    const small = await jpegOf(room(3, { width: 48, height: 40 }));
    const expected = await strictly(small);
    const samples = [small, await jpegOf(room(3, { width: 48, height: 40 }), { progressive: true })];
    await fc.assert(
      fc.asyncProperty(mutationsOf(...samples), async (mutated) => {
        const result = await decode(mutated).catch((error) => void expect(error).toBeInstanceOf(DamagedFrame));
        if (result) expect((await decode(Buffer.from(result.saved))).pixels.equals(result.pixels)).toBe(true);
        expect((await decode(small)).pixels.equals(expected)).toBe(true);
      }),
      { numRuns: Number(process.env.FUZZ_RUNS ?? 400) },
    );
  });

  needs('shared', 'djpeg')('frames from real cameras have their right outcomes', async () => {
    const real = (name) => readFileSync(join(SHARED, 'frames', name));
    for (const name of ['no-huffman-tables.jpg', 'trailing-bytes.jpg', 'zero-padded.jpg']) {
      const { saved } = await decode(real(name));
      // djpeg exits with 2 on a warning.
      expect(execFileSync('djpeg', { input: saved, maxBuffer: 1e7 }).length).toBeGreaterThan(2e6);
      expect(saved.length).toBeLessThan(173_000);
    }
    const expected = await sharp(real('no-huffman-tables.expected.png')).removeAlpha().raw().toBuffer();
    expect(largestDifference((await decode(real('no-huffman-tables.jpg'))).pixels, expected)).toBeLessThanOrEqual(3);
    for (const n of [1, 2, 3]) await expect(decode(real(`damaged-${n}.jpg`))).rejects.toThrow(DamagedFrame);
  });
});
