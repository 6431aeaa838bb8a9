// Reads the Huffman-coded data of a JPEG scan.
import { DamagedFrame } from '../../base/fault.ts';

export const DATA_LOST = 'JPEG with part of the picture lost';

/** The 16 counts of codes by length, then the symbols in order of code, as in a DHT segment. */
export type HuffmanTable = Uint8Array;

export class BitReader {
  readonly #data: Buffer;
  #bitsLeft = 0;
  /** The first byte not yet touched. */
  at = 0;
  /** The one being read. */
  byte = 0;

  constructor(data: Buffer) {
    this.#data = data;
  }

  symbol(table: HuffmanTable): number {
    // Codes of one length are consecutive, so `code` counts from the first of them.
    let code = 0;
    let first = 16;
    for (let length = 0; length < 16; length++) {
      if (this.#bitsLeft === 0) this.#load();
      code = (code << 1) | ((this.byte >> --this.#bitsLeft) & 1);
      const count = table[length] ?? 0;
      if (code < count) return table[first + code] ?? 0;
      code -= count;
      first += count;
    }
    throw new DamagedFrame(DATA_LOST);
  }

  skip(bits: number): void {
    let left = bits;
    while (left > this.#bitsLeft) {
      left -= this.#bitsLeft;
      this.#load();
    }
    this.#bitsLeft -= left;
  }

  /** Whether the rest of the byte looks like an encoder's padding: all ones or all zeros. */
  get atPadding(): boolean {
    const ones = (1 << this.#bitsLeft) - 1;
    return (this.byte & ones) === ones || (this.byte & ones) === 0;
  }

  seek(at: number): void {
    this.at = at;
    this.#bitsLeft = 0;
  }

  #load(): void {
    const byte = this.#data[this.at++];
    if (byte === undefined) throw new DamagedFrame('truncated JPEG');
    // Byte stuffing: in entropy-coded data a zero follows every 0xff. Anything else is a marker that came too early.
    if (byte === 0xff && this.#data[this.at++] !== 0) throw new DamagedFrame(DATA_LOST);
    this.byte = byte;
    this.#bitsLeft = 8;
  }
}
