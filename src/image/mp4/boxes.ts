// The boxes of an MP4 (ISO/IEC 14496-12): a size, a type of four letters, and a body that may hold more boxes.

export const BOX_HEADER_BYTES = 8;

export interface Mp4Box {
  readonly type: string;
  /** With its header. */
  readonly bytes: Buffer;
  readonly body: Buffer;
}

/** Stops at the first box that is not whole. The boxes share their memory with `bytes`. */
export function boxesIn(bytes: Buffer): Mp4Box[] {
  const boxes: Mp4Box[] = [];
  for (let at = 0; at + BOX_HEADER_BYTES <= bytes.length; ) {
    const end = at + bytes.readUInt32BE(at);
    if (end < at + BOX_HEADER_BYTES || end > bytes.length) break;
    const type = bytes.toString('latin1', at + 4, at + BOX_HEADER_BYTES);
    boxes.push({ type, bytes: bytes.subarray(at, end), body: bytes.subarray(at + BOX_HEADER_BYTES, end) });
    at = end;
  }
  return boxes;
}

export const bodiesOf = (parent: Buffer, type: string): Buffer[] =>
  boxesIn(parent).flatMap((each) => (each.type === type ? each.body : []));

/** The body of the first box down this path of types. Empty if there is none, so that reading from it throws. */
export const bodyAt = (parent: Buffer, ...path: string[]): Buffer =>
  path.reduce((body, type) => bodiesOf(body, type)[0] ?? Buffer.alloc(0), parent);

/** Each number becomes 32 bits. */
export function words(numbers: readonly number[]): Buffer {
  const bytes = Buffer.allocUnsafe(4 * numbers.length);
  for (const [i, number] of numbers.entries()) bytes.writeUInt32BE(number >>> 0, 4 * i);
  return bytes;
}

export const boxHeader = (type: string, size: number): Buffer =>
  Buffer.concat([words([size]), Buffer.from(type, 'latin1')]);

export function box(type: string, ...parts: readonly Buffer[]): Buffer {
  const size = parts.reduce((sum, { length }) => sum + length, BOX_HEADER_BYTES);
  return Buffer.concat([boxHeader(type, size), ...parts]);
}

/** Reads the fields of a box that begins with a version and flags, one after another. */
export class Fields {
  readonly version: number;
  readonly flags: number;
  at = 4;
  readonly #body: Buffer;

  constructor(body: Buffer) {
    this.#body = body;
    this.version = body.readUInt8(0);
    this.flags = body.readUIntBE(1, 3);
  }

  word(): number {
    this.at += 4;
    return this.#body.readInt32BE(this.at - 4);
  }

  /** A field that is there only if this flag is set. */
  wordIf(flag: number): number | undefined {
    return this.flags & flag ? this.word() : undefined;
  }

  /** A time, which has 64 bits in version 1. */
  time(): number {
    return this.version === 1 ? this.word() * 2 ** 32 + (this.word() >>> 0) : this.word();
  }

  /** Passes over the times of creation and modification, with which several boxes begin. */
  afterDates(): this {
    this.at += this.version === 1 ? 16 : 8;
    return this;
  }
}
