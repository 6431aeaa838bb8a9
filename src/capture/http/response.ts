// Just enough HTTP/1.1 to read one endless response. node:http would allocate a buffer for every read.
import { Outage } from '../source.ts';

const LONGEST_HEAD = 16_384;
const NEWLINE = 0x0a;

export interface Head {
  readonly status: number;
  /** By lower-case name. */
  readonly headers: ReadonlyMap<string, string>;
}

export type Sink = (bytes: Buffer) => void;

export class ResponseReader {
  readonly #accept: (head: Head) => Sink;
  #body: Sink | undefined;
  #text = '';
  /** Bytes of the body that come before the next line of chunk framing. */
  #left = 0;

  /** `accept` is given the head, and returns what takes the body. */
  constructor(accept: (head: Head) => Sink) {
    this.#accept = accept;
  }

  push(bytes: Buffer): void {
    for (let at = 0; at < bytes.length; ) {
      if (this.#body && this.#left > 0) {
        const end = Math.min(bytes.length, at + this.#left);
        this.#left -= end - at;
        this.#body(bytes.subarray(at, end));
        at = end;
      } else {
        const end = bytes.indexOf(NEWLINE, at) + 1 || bytes.length;
        this.#text += bytes.toString('latin1', at, end);
        at = end;
        if (this.#text.length > LONGEST_HEAD) throw notHttp();
        if (this.#text.endsWith('\n')) this.#line();
      }
    }
  }

  #line(): void {
    if (this.#body) {
      const size = this.#text.trim();
      if (!/^([0-9a-f]{1,12}(\s*;.*)?)?$/i.test(size)) throw notHttp();
      this.#left = Number.parseInt(size || '0', 16);
      if (size && this.#left === 0) throw new Outage('it ended the stream');
    } else {
      const status = /^HTTP\/1\.\d (\d{3})/.exec(this.#text)?.[1];
      if (!status) throw notHttp();
      if (!/\n\r?\n$/.test(this.#text)) return;
      const fields = [...this.#text.matchAll(/^([\w-]+):(.*)$/gm)];
      const headers = new Map(fields.map(([, name = '', value = '']) => [name.toLowerCase(), value.trim()]));
      this.#body = this.#accept({ status: Number(status), headers });
      this.#left = /chunked/i.test(headers.get('transfer-encoding') ?? '') ? 0 : Infinity;
    }
    this.#text = '';
  }
}

const notHttp = (): Outage => new Outage('its answer is not HTTP');
