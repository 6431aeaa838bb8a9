// One connection to an RTSP camera: requests, one at a time and with the login, and the packets that come between.
import { connect, type OnReadOpts, type Socket } from 'node:net';
import { hostOf } from '../../base/text.ts';
import { Authenticator } from '../auth.ts';
import { readInto } from '../read-into.ts';
import { Outage } from '../source.ts';
import { type Fields, formatMessage, type Listener, type Message, MessageReader, responseTo } from './messages.ts';

/** Time for a last request to leave, before the socket is destroyed. */
const LINGER_MS = 200;
/** Packets may overtake the answer to PLAY, and the first ones hold the keyframe. */
const MAX_EARLY_PACKETS = 2000;
const READ_BYTES = 65_536;

export interface Camera {
  readonly url: URL;
  readonly name: string;
  readonly fingerprint?: string | undefined;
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
    packet: (channel, packet) => {
      if (this.#receiver) this.#receiver(channel, packet);
      else if (this.#earlyPackets.length < MAX_EARLY_PACKETS) this.#earlyPackets.push([channel, Buffer.from(packet)]);
    },
  });
  #sequence = 0;
  #waiting: { resolve(answer: Message): void; reject(error: unknown): void } | undefined;
  readonly #earlyPackets: [number, Buffer][] = [];
  #receiver: Listener['packet'] | undefined;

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
    connection = new Connection(socket, new Authenticator(camera.url));
    signal.throwIfAborted();
    return connection;
  }

  private constructor(socket: Socket, login: Authenticator) {
    this.#socket = socket;
    this.#login = login;
    this.lost = new Promise((_, reject) => {
      socket.on('error', reject).on('close', () => reject(new Outage('it closed the connection')));
    });
    this.lost.catch((error) => this.#waiting?.reject(error));
  }

  receive(receiver: Listener['packet']): void {
    this.#receiver = receiver;
    for (const [channel, packet] of this.#earlyPackets.splice(0)) receiver(channel, packet);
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
    this.#socket.write(formatMessage(`${method} ${uri} RTSP/1.0`, { ...usual, Authorization, ...fields }));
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
    if (message.status) this.#waiting?.resolve(message);
    else if (message.head.startsWith('REDIRECT')) throw new Outage('it has moved the stream');
    else {
      // Some servers send these requests as keep-alives.
      const ping = /^(OPTIONS|[GS]ET_PARAMETER) /.test(message.head);
      this.#socket.write(responseTo(message, ping ? '200 OK' : '501 Not Implemented', { Session: this.session }));
    }
  }
}

async function dial({ url, name, fingerprint }: Camera, onread: OnReadOpts, signal: AbortSignal): Promise<Socket> {
  const address = { host: hostOf(url), port: portOf(url), onread, signal };
  if (url.protocol === 'rtsp:') return connect(address);
  return (await import('./tls.ts')).connectSecurely(address, { name, fingerprint });
}
