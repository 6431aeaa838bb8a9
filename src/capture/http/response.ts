// Just enough HTTP/1.1 to read one response, which may be endless. node:http would allocate a buffer for every read.
import { Outage } from '../source.ts';

const MAX_HEAD_BYTES = 16_384;
const NEWLINE = 0x0a;

export interface Head {
  readonly status: number;
  /** By lower-case name. */
  readonly headers: ReadonlyMap<string, string>;
  /** Every WWW-Authenticate header. */
  readonly challenges: readonly string[];
  /** The body's length in bytes, or Infinity if none is stated. */
  readonly length: number;
  /** Whether the connection will take another request. */
  readonly keptAlive: boolean;
}

export type Sink = (bytes: Buffer) => void;

export class ResponseReader {
  /** Whether the body is whole. One that is neither chunked nor of a stated length ends only with its connection. */
  ended = false;
  readonly #accept: (head: Head) => Sink;
  #body: Sink | undefined;
  #chunked = false;
  #text = '';
  /** Bytes of the body that come before its end, or the next line of chunk framing. */
  #remainingBytes = 0;

  /** `accept` receives the response's head, and returns a sink for the body. */
  constructor(accept: (head: Head) => Sink) {
    this.#accept = accept;
  }

  push(bytes: Buffer): void {
    for (let at = 0; at < bytes.length && !this.ended; ) {
      if (this.#body && this.#remainingBytes > 0) {
        const end = Math.min(bytes.length, at + this.#remainingBytes);
        this.#remainingBytes -= end - at;
        this.#body(bytes.subarray(at, end));
        at = end;
      } else {
        const end = bytes.indexOf(NEWLINE, at) + 1 || bytes.length;
        this.#text += bytes.toString('latin1', at, end);
        at = end;
        if (this.#text.length > MAX_HEAD_BYTES) throw notHttp();
        if (this.#text.endsWith('\n')) this.#line();
      }
      if (this.#body && !this.#chunked && this.#remainingBytes === 0) this.ended = true;
    }
  }

  /** Blank lines come between chunks, and may be left over from the response before. */
  #line(): void {
    const text = this.#text.trim();
    if (text && this.#body) {
      if (!/^[0-9a-f]{1,12}(\s*;.*)?$/i.test(text)) throw notHttp();
      this.#remainingBytes = Number.parseInt(text, 16);
      this.ended = this.#remainingBytes === 0;
    } else if (text) {
      if (!/^HTTP\/1\.\d \d{3}/.test(text)) throw notHttp();
      if (!/\n\r?\n$/.test(this.#text)) return;
      this.#begin(headOf(text));
    }
    this.#text = '';
  }

  #begin(head: Head): void {
    if (head.status < 200) return;
    this.#body = this.#accept(head);
    this.#chunked = isChunked(head.headers);
    this.#remainingBytes = this.#chunked ? 0 : head.length;
  }
}

export const isMultipart = (headers: Head['headers']): boolean =>
  /^multipart\//i.test(headers.get('content-type') ?? '');

const isChunked = (headers: Head['headers']): boolean => /chunked/i.test(headers.get('transfer-encoding') ?? '');

function headOf(text: string): Head {
  const lines = text.replace(/\r?\n[ \t]+(?![\w-]+:)/g, ' ').matchAll(/^([\w-]+):(.*)$/gm);
  const fields = [...lines].map(([, name = '', value = '']) => [name.toLowerCase(), value.trim()] as const);
  const headers = new Map(fields);
  const status = Number(text.slice(9, 12));
  const stated = headers.get('content-length') ?? '';
  // The length that a camera states for an endless stream is made up.
  const length = /^\d+$/.test(stated) && !isChunked(headers) && !isMultipart(headers) ? Number(stated) : Infinity;
  const connection = headers.get('connection') ?? '';
  return {
    status,
    headers,
    challenges: fields.filter(([name]) => name === 'www-authenticate').map(([, value]) => value),
    length: status === 204 ? 0 : length,
    keptAlive: text.startsWith('HTTP/1.0') ? /keep-alive/i.test(connection) : !/close/i.test(connection),
  };
}

const notHttp = (): Outage => new Outage('its answer is not HTTP');
