// RTSP over TCP: requests and responses, with interleaved RTP and RTCP packets on numbered channels between them.
import { ByteQueue } from '../../base/byte-queue.ts';
import { Outage } from '../source.ts';

const INTERLEAVED_MARK = 0x24;
const INTERLEAVED_HEADER_BYTES = 4;
/** Other channels are taken for garbage, unless the camera has named them. */
const USUAL_CHANNELS = 16;
const MAX_MESSAGE_BYTES = 256 * 1024;
const MAX_FIRST_LINE_BYTES = 8192;
/** Some cameras corrupt their framing when the network is slow. A few packets' worth of garbage is skipped. */
const MAX_GARBAGE_BYTES = 256 * 1024;
const FIRST_LINE = /^(RTSP\/1\.\d +\d{3}\b|[A-Z_]+ \S+ RTSP\/1\.\d\s*$)/;

/** Text is latin1, so that every byte comes back as it was sent. */
export class Message {
  /** Undefined in a request. */
  readonly status: number | undefined;
  readonly head: string;
  body = '';

  constructor(head: string) {
    const status = /^RTSP\S+ +(\d+)/.exec(head)?.[1];
    this.status = status ? Number(status) : undefined;
    this.head = head;
  }

  headers(name: string): string[] {
    return [...this.head.matchAll(new RegExp(`^${name} *:(.*)$`, 'gim'))].map(([, value = '']) => value.trim());
  }

  header(name: string): string {
    return this.headers(name)[0] ?? '';
  }
}

export type Fields = Record<string, string | number | undefined>;

export function formatMessage(firstLine: string, fields: Fields, body = ''): Buffer {
  const all = Object.entries({ ...fields, 'Content-Length': body.length || undefined });
  const lines = all.flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`));
  return Buffer.from([firstLine, ...lines, '', body].join('\r\n'), 'latin1');
}

export const responseTo = (request: Message, status: string, fields: Fields = {}, body = ''): Buffer =>
  formatMessage(`RTSP/1.0 ${status}`, { CSeq: request.header('CSeq'), ...fields }, body);

export const interleaved = (channel: number, packet: Buffer): Buffer =>
  Buffer.concat([Buffer.of(INTERLEAVED_MARK, channel, packet.length >> 8, packet.length), packet]);

export interface Listener {
  message(message: Message): void;
  /** The packet's bytes are valid only during the call. */
  packet(channel: number, packet: Buffer): void;
  isOpen?(channel: number): boolean;
}

export class MessageReader {
  readonly #listener: Listener;
  readonly #pending = new ByteQueue();
  #garbageBytes = 0;

  constructor(listener: Listener) {
    this.#listener = listener;
  }

  push(chunk: Buffer): void {
    const pending = this.#pending;
    pending.add(chunk);
    while (pending.length > 0) {
      const { bytes } = pending;
      const used = bytes[0] === INTERLEAVED_MARK ? this.#packet(bytes) : this.#message(bytes);
      if (used === 0) break;
      pending.drop(used);
    }
    if (pending.length > MAX_MESSAGE_BYTES || this.#garbageBytes > MAX_GARBAGE_BYTES) throw notRtsp();
  }

  /** Like `#message`, gives the bytes used, or 0 to wait for more. */
  #packet(bytes: Buffer): number {
    if (bytes.length <= INTERLEAVED_HEADER_BYTES) return 0;
    const channel = bytes.readUInt8(1);
    const end = INTERLEAVED_HEADER_BYTES + bytes.readUInt16BE(2);
    const plausible =
      (channel < USUAL_CHANNELS || this.#listener.isOpen?.(channel)) &&
      bytes.readUInt8(INTERLEAVED_HEADER_BYTES) >> 6 === 2;
    if (!plausible) return this.#skip(1);
    if (bytes.length < end) return 0;
    this.#garbageBytes = 0;
    this.#listener.packet(channel, bytes.subarray(INTERLEAVED_HEADER_BYTES, end));
    return end;
  }

  #message(bytes: Buffer): number {
    if (!/^[A-Z]/.test(bytes.toString('latin1', 0, 1))) return this.#skip(1);
    const start = bytes.toString('latin1', 0, MAX_FIRST_LINE_BYTES);
    const [, line = '', after] = /^([ -~]*)(.)?/s.exec(start) ?? [];
    if (after === undefined) return start.length < MAX_FIRST_LINE_BYTES ? 0 : this.#skip(start.length);
    if (line.startsWith('HTTP/')) throw notRtsp();
    if (!FIRST_LINE.test(line)) return this.#skip(1);
    const text = bytes.toString('latin1');
    const gap = /\n\r?\n/.exec(text);
    if (!gap) return 0;
    const message = new Message(text.slice(0, gap.index));
    const bodyStart = gap.index + gap[0].length;
    const end = bodyStart + Number(/^\d*/.exec(message.header('Content-Length'))?.[0]);
    if (bytes.length < end) return 0;
    message.body = text.slice(bodyStart, end);
    this.#listener.message(message);
    return end;
  }

  #skip(length: number): number {
    this.#garbageBytes += length;
    return length;
  }
}

const notRtsp = (): Outage => new Outage('its answer is not RTSP');
