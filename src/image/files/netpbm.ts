// PGM, in which Motion's masks come, and its relatives PBM and PPM. Each has a text and a binary form.
import { DamagedFrame } from '../../base/fault.ts';
import { type RawFrame, rgbFrame } from '../frame.ts';
import { checkedSize } from '../pixels.ts';

const [HASH, ZERO] = [0x23, 0x30];
const isLineEnd = (byte: number | undefined): boolean => byte === 0x0a || byte === 0x0d || byte === undefined;
const damaged = (): DamagedFrame => new DamagedFrame('not a whole PGM, PBM or PPM');

class Numbers {
  at = 2;
  readonly #data: Buffer;

  constructor(data: Buffer) {
    this.#data = data;
  }

  /** The next number in the text, past any space and comments. */
  next(maxDigits = 9): number {
    const data = this.#data;
    for (; (data[this.at] ?? ZERO) <= HASH; this.at++) {
      if (data[this.at] === HASH) while (!isLineEnd(data[this.at + 1])) this.at++;
    }
    let value = 0;
    let digits = 0;
    for (; digits < maxDigits; digits++, this.at++) {
      const digit = (data[this.at] ?? 0) - ZERO;
      if (digit < 0 || digit > 9) break;
      value = 10 * value + digit;
    }
    if (digits === 0) throw damaged();
    return value;
  }
}

export function decodeNetpbm(data: Buffer): RawFrame {
  const form = (data[1] ?? 0) - ZERO;
  const binary = form > 3;
  const bitmap = form % 3 === 1;
  const channels = form % 3 === 0 ? 3 : 1;
  const text = new Numbers(data);
  const size = checkedSize(text.next(), text.next());
  const white = bitmap ? 1 : text.next();
  const samples = size.width * size.height * channels;
  const rowBytes = Math.ceil(size.width / 8);
  const sampleBytes = white > 255 ? 2 : 1;
  const length = binary ? (bitmap ? rowBytes * size.height : samples * sampleBytes) : samples;
  // One space ends the header, but a program on Windows may have made it two.
  const start = text.at + (data[text.at] === 0x0d && data.length - text.at === length + 2 ? 2 : 1);
  if (white < 1 || white > 65_535 || start + length > data.length) throw damaged();

  const sample = (index: number): number => {
    if (!binary) return text.next(bitmap ? 1 : undefined);
    if (!bitmap) return data.readUIntBE(start + index * sampleBytes, sampleBytes);
    const x = index % size.width;
    const y = Math.floor(index / size.width);
    return (data.readUInt8(start + y * rowBytes + (x >> 3)) >> (7 - (x & 7))) & 1;
  };
  const rgb = new Uint8Array(size.width * size.height * 3);
  for (let index = 0, at = 0; index < samples; index++) {
    const share = Math.min(1, sample(index) / white);
    // In a PBM, 1 is black.
    const level = Math.round(255 * (bitmap ? 1 - share : share));
    for (let copy = channels; copy <= 3; copy++) rgb[at++] = level;
  }
  return rgbFrame(size, rgb);
}
