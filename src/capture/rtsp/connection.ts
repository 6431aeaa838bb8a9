// One connection to an RTSP camera: requests, one at a time and with the login, and the packets that come between.
import { once } from 'node:events';
import { connect, type OnReadOpts, type Socket } from 'node:net';
import { hostOf } from '../../base/text.ts';
import { Authenticator } from '../auth.ts';
import { readInto } from '../read-into.ts';
import { Outage } from '../source.ts';
import type { Trace } from '../trace.ts';
import { type Fields, formatMessage, type Message, MessageReader, responseTo } from './messages.ts';
import type { Ends } from './transport.ts';

/** Time for a last request to leave, before the socket is destroyed. */
const LINGER_MS = 200;
const READ_BYTES = 65_536;

export interface Camera {
  readonly url: URL;
  readonly name: string;
  readonly fingerprint?: string | undefined;
  readonly trace?: Trace | undefined;
}

export const portOf = (url: URL): number => Number(url.port || (url.protocol === 'rtsps:' ? 322 : 554));

export class Connection {
  /** Rejects when the connection is lost. */
  readonly lost: Promise<never>;
  /** The session id, once the camera has given one. */
  session: string | undefined;
  readonly #socket: Socket;
  /**
   * One for each connection, since cameras tie a nonce to a connection, and may count an old one as a wrong password.
   */
  readonly #login: Authenticator;
  readonly #reader = new MessageReader({
    message: (message) => this.#onMessage(message),
    packet: (channel, packet) => this.#channels.get(channel)?.(packet),
    isOpen: (channel) => this.#channels.has(channel),
  });
  readonly #channels = new Map<number, (packet: Buffer) => void>();
  readonly #trace: Trace | undefined;
  #reject: (error: unknown) => void = () => {};
  #sequence = 0;
  #waiting: { resolve(answer: Message): void; reject(error: unknown): void } | undefined;

  static async open(camera: Camera, signal: AbortSignal): Promise<Connection> {
    signal.throwIfAborted();
    const lingerOver = new AbortController();
    signal.addEventListener('abort', () => setTimeout(() => lingerOver.abort(), LINGER_MS).unref());
    let connection: Connection | undefined;
    const onread = readInto(Buffer.allocUnsafeSlow(READ_BYTES), (bytes) => {
      if (connection) connection.#read(bytes);
    });
    const socket = await dial(camera, onread, lingerOver.signal);
    signal.addEventListener('abort', () => queueMicrotask(() => socket.end()));
    connection = new Connection(socket, camera);
    if (socket.connecting) await Promise.race([once(socket, 'connect'), connection.lost]);
    signal.throwIfAborted();
    return connection;
  }

  private constructor(socket: Socket, { url, trace }: Camera) {
    this.#socket = socket;
    this.#login = new Authenticator(url);
    this.#trace = trace;
    this.lost = new Promise((_, reject) => {
      this.#reject = reject;
      socket.on('error', reject).on('close', () => reject(new Outage('it closed the connection')));
    });
    this.lost.catch((error) => this.#waiting?.reject(error));
  }

  get ends(): Ends {
    return { local: this.#socket.localAddress ?? '', remote: this.#socket.remoteAddress ?? '' };
  }

  /** A packet's bytes are valid only during the call. */
  listen(channel: number, onPacket: (packet: Buffer) => void): void {
    this.#channels.set(channel, onPacket);
  }

  /** Rejects `lost`. The socket stays open for a TEARDOWN. */
  fail(error: unknown): void {
    this.#channels.clear();
    this.#reject(error);
  }

  /** Throws `LoginRefused`. Any other answer is the caller's to judge. */
  async request(method: string, uri: string, fields: Fields = {}): Promise<Message> {
    for (;;) {
      if (!this.#socket.writable) return this.lost;
      this.send(method, uri, fields);
      const answer = await new Promise<Message>((resolve, reject) => {
        this.#waiting = { resolve, reject };
      });
      if (answer.status === 403 && method !== 'OPTIONS') throw this.#login.refusal(403);
      if (answer.status !== 401) {
        this.#login.accepted(answer.header('Authentication-Info'));
        return answer;
      }
      this.#login.challenged(answer.headers('WWW-Authenticate'));
    }
  }

  /** A request whose answer does not matter. */
  send(method: string, uri: string, fields: Fields = {}): void {
    const usual = { CSeq: ++this.#sequence, 'User-Agent': 'mywebcam', Session: this.session };
    const Authorization = this.#login.authorization(method, uri);
    this.#write(formatMessage(`${method} ${uri} RTSP/1.0`, { ...usual, Authorization, ...fields }));
  }

  #write(message: Buffer): void {
    this.#trace?.(`> ${message.toString('latin1')}`);
    this.#socket.write(message);
  }

  #read(bytes: Buffer): void {
    try {
      this.#reader.push(bytes);
    } catch (error) {
      this.#socket.destroy(error as Error);
    }
  }

  /** Answers are not matched by CSeq, which some cameras get wrong. */
  #onMessage(message: Message): void {
    this.#trace?.(`< ${message.head}\n${message.body}`);
    if (message.status) this.#waiting?.resolve(message);
    else if (message.head.startsWith('REDIRECT')) throw new Outage('it has moved the stream');
    else {
      // Some servers send these requests as keep-alives.
      const ping = /^(OPTIONS|[GS]ET_PARAMETER) /.test(message.head);
      this.#write(responseTo(message, ping ? '200 OK' : '501 Not Implemented', { Session: this.session }));
    }
  }
}

async function dial({ url, name, fingerprint }: Camera, onread: OnReadOpts, signal: AbortSignal): Promise<Socket> {
  const address = { host: hostOf(url), port: portOf(url), onread, signal };
  if (url.protocol === 'rtsp:') return connect(address);
  return (await import('./tls.ts')).connectSecurely(address, { name, fingerprint });
}
