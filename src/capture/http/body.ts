// Sniffs what a response holds from its first bytes, since cameras send unreliable Content-Types.
import type { Frame } from '../../image/frame.ts';
import { MultipartReader } from './multipart.ts';
import { type Head, isMultipart, type Sink } from './response.ts';
import { SnapshotReader } from './snapshot.ts';

const SNIFF_BYTES = 1024;
const JPEG = /^[\r\n]*\xff\xd8/;
const BOUNDARY_AND_HEADER = /^\s*(--[ -~]+|[\w-]{8,}) *\r?\n([\w-]+:|\r?\n\xff)/;

export type Content = 'snapshot' | 'stream';
/** A frame's bytes are valid only during the call. */
export type OnFrame = (frame: Frame) => void;

export class Body {
  readonly #onFrame: OnFrame;
  readonly #notPictures: () => Error;
  #reader: MultipartReader | SnapshotReader | undefined;
  #start = Buffer.alloc(0);
  #hasImageType = false;

  constructor(onFrame: OnFrame, notPictures: () => Error) {
    this.#onFrame = onFrame;
    this.#notPictures = notPictures;
  }

  sinkFor({ headers, length }: Head): Sink {
    if (isMultipart(headers)) this.#reader = new MultipartReader(this.#onFrame);
    this.#hasImageType = /^image\//i.test(headers.get('content-type') ?? '');
    return (bytes) => (this.#reader ? this.#reader.push(bytes) : this.#sniff(bytes, length));
  }

  end(): Content {
    if (this.#reader instanceof MultipartReader) return 'stream';
    return (this.#reader ?? this.#otherPicture()).end() > 1 ? 'stream' : 'snapshot';
  }

  #sniff(bytes: Buffer, length: number): void {
    this.#start = Buffer.concat([this.#start, bytes]);
    const text = this.#start.toString('latin1', 0, SNIFF_BYTES);
    if (JPEG.test(text)) {
      this.#reader = new SnapshotReader(this.#onFrame, length === Infinity);
      this.#reader.push(this.#start.subarray(text.indexOf('\xff')));
    } else if (BOUNDARY_AND_HEADER.test(text)) {
      this.#reader = new MultipartReader(this.#onFrame);
      this.#reader.push(this.#start);
    } else if (text.length === SNIFF_BYTES) this.#reader = this.#otherPicture();
  }

  /** Such as a PNG, or a JPEG that is empty or damaged. The decoder will tell. */
  #otherPicture(): SnapshotReader {
    if (!this.#hasImageType) throw this.#notPictures();
    const reader = new SnapshotReader(this.#onFrame, false);
    reader.push(this.#start);
    return reader;
  }
}
