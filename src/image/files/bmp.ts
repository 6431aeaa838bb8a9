// BMP, as Paint and GIMP save it: with a palette, plain or run-length coded, or with 16, 24 or 32 bits a pixel.
import { DamagedFrame } from '../../base/fault.ts';
import { type RawFrame, rgbFrame } from '../frame.ts';
import { checkedSize, type Size } from '../pixels.ts';

const FILE_HEADER_BYTES = 14;
const OS2_HEADER_BYTES = 12;
const BI_RGB = 0;
const BI_RLE8 = 1;
const BI_RLE4 = 2;
const BI_BITFIELDS = 3;
const BI_ALPHABITFIELDS = 6;

interface Header extends Size {
  readonly length: number;
  readonly topDown: boolean;
  readonly bits: number;
  readonly compression: number;
  /** Where the pixels begin. */
  readonly start: number;
}

/** From a pixel's value to its red, green or blue. */
type Colours = (value: number, colour: number) => number;

/** Transparent pixels come out white. */
export function decodeBmp(data: Buffer): RawFrame {
  try {
    return decode(data, headerOf(data));
  } catch (error) {
    // Every read checks its bounds.
    throw error instanceof RangeError ? new DamagedFrame('not a whole BMP') : error;
  }
}

function headerOf(data: Buffer): Header {
  const start = data.readUInt32LE(10);
  const length = data.readUInt32LE(FILE_HEADER_BYTES);
  const fieldBytes = length === OS2_HEADER_BYTES ? 2 : 4;
  const height = data.readIntLE(18 + fieldBytes, fieldBytes);
  const size = checkedSize(data.readIntLE(18, fieldBytes), Math.abs(height));
  const bits = data.readUInt16LE(20 + 2 * fieldBytes);
  const compression = length === OS2_HEADER_BYTES ? BI_RGB : data.readUInt32LE(30);
  if (
    ![1, 2, 4, 8, 16, 24, 32].includes(bits) ||
    ![BI_RGB, BI_RLE8, BI_RLE4, BI_BITFIELDS, BI_ALPHABITFIELDS].includes(compression)
  ) {
    throw new DamagedFrame('a rare kind of BMP');
  }
  return { ...size, length, topDown: height < 0, bits, compression, start };
}

function decode(data: Buffer, header: Header): RawFrame {
  const { width, height, topDown, bits, compression } = header;
  const valueAt =
    compression === BI_RLE8 || compression === BI_RLE4 ? unpackRuns(data, header) : plainValues(data, header);
  const colours = bits <= 8 ? palette(data, header) : bitFields(data, header);
  const rgb = new Uint8Array(width * height * 3);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const value = valueAt(x, topDown ? y : height - 1 - y);
      for (let colour = 0; colour < 3; colour++) rgb[at++] = colours(value, colour);
    }
  }
  return rgbFrame(header, rgb);
}

function plainValues(data: Buffer, { width, height, bits, start }: Header): (x: number, row: number) => number {
  const stride = 4 * Math.ceil((width * bits) / 32);
  if (start + stride * height > data.length + 3) throw new RangeError();
  return (x, row) => {
    const at = start + row * stride + ((x * bits) >> 3);
    if (bits >= 8) return data.readUIntLE(at, bits / 8);
    return (data.readUInt8(at) >> (8 - bits - ((x * bits) & 7))) & (2 ** bits - 1);
  };
}

function unpackRuns(data: Buffer, { width, height, bits, start }: Header): (x: number, row: number) => number {
  const values = new Uint8Array(width * height);
  let at = start;
  let x = 0;
  let row = 0;
  const put = (byte: number, nth: number): void => {
    if (x < width) values[row * width + x] = bits === 8 ? byte : (byte >> (nth % 2 ? 0 : 4)) & 15;
    x++;
  };
  while (row < height) {
    const [count, byte] = [data.readUInt8(at++), data.readUInt8(at++)];
    for (let nth = 0; nth < count; nth++) put(byte, nth);
    if (count > 0) continue;
    // An escape: end of line, end of bitmap, a delta, or a run of literal pixels.
    if (byte === 0) {
      x = 0;
      row = row + 1;
    } else if (byte === 1) break;
    else if (byte === 2) {
      x = x + data.readUInt8(at++);
      row = row + data.readUInt8(at++);
    } else {
      for (let nth = 0; nth < byte; nth++) put(data.readUInt8(at + ((nth * bits) >> 3)), nth);
      at += 2 * Math.ceil((byte * bits) / 16);
    }
  }
  return (column, line) => values[line * width + column] ?? 0;
}

function palette(data: Buffer, { length }: Header): Colours {
  const entry = length === OS2_HEADER_BYTES ? 3 : 4;
  return (value, colour) => data.readUInt8(FILE_HEADER_BYTES + length + value * entry + 2 - colour);
}

function bitFields(data: Buffer, { length, bits, compression }: Header): Colours {
  const stated = (field: number): number => data.readUInt32LE(54 + 4 * field);
  const usual = bits === 16 ? [0x7c00, 0x3e0, 0x1f] : [0xff0000, 0xff00, 0xff];
  const masks = compression === BI_RGB ? usual : [0, 1, 2].map(stated);
  const alpha = compression === BI_ALPHABITFIELDS || (compression === BI_BITFIELDS && length >= 56) ? stated(3) : 0;
  const share = (value: number, mask: number): number => (mask === 0 ? 1 : ((value & mask) >>> 0) / mask);
  return (value, colour) => Math.round(255 * (1 - share(value, alpha) * (1 - share(value, masks[colour] ?? 0))));
}
