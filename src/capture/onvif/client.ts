// Requests to one camera through the onvif package, which by itself reads without end and cannot be stopped.
import { Agent } from 'node:http';
import { connect, type Socket, type TcpNetConnectOpts } from 'node:net';
import { unescape as unescaped } from 'node:querystring';
import onvif, { type Cam, type RequestCallback } from 'onvif';
import { clock } from '../../base/clock.ts';
import { hostOf } from '../../base/text.ts';
import type { Trace } from '../trace.ts';
import { DEVICE_PATH } from './address.ts';
import { type Answer, faultFor, noAnswer } from './faults.ts';
import { escaped } from './xml.ts';

const REQUEST_SECONDS = 10;
/** Room for the profiles of a recorder with 64 cameras. */
const MAX_ANSWER_BYTES = 1_000_000;

type Send = (cam: Cam, done: RequestCallback<unknown>) => void;

/** Send one request at a time. Each goes to the host in `url`, whatever addresses the camera reports. */
export class Client {
  readonly cam: Cam;
  readonly #url: URL;
  readonly #signal: AbortSignal;
  readonly #trace: Trace | undefined;
  /** The camera's time less ours, which the time in a login must allow for. */
  clockOffsetMs = 0;

  constructor(url: URL, signal: AbortSignal, trace?: Trace) {
    [this.#url, this.#signal, this.#trace] = [url, signal, trace];
    const path = url.pathname.length > 1 ? url.pathname : DEVICE_PATH;
    this.cam = new onvif.Cam({ hostname: hostOf(url), port: Number(url.port) || 80, path, autoconnect: false });
  }

  /** `request` names it in messages. Throws a `Fault`, or the signal's reason. */
  async ask(request: string, send: Send): Promise<unknown> {
    this.#signal.throwIfAborted();
    const over = new AbortController();
    const signal = AbortSignal.any([this.#signal, over.signal]);
    let answer: Answer | undefined;
    const note = (body: string, status: number): void => {
      answer = { body, status };
    };
    this.cam.on('rawResponse', note);
    try {
      return await new Promise((resolve, reject) => {
        const giveUp = (reason: string): void => reject(this.#signal.reason ?? noAnswer(this.#url, reason));
        void clock.sleep(1000 * REQUEST_SECONDS, { signal }).then(() => giveUp(`none in ${REQUEST_SECONDS} s`));
        const agent = boundedAgent(signal, () => giveUp('it is too long'));
        Object.assign(this.cam, { agent, timeShift: clock.wallMs() + this.clockOffsetMs - 1000 * process.uptime() });
        this.#send(send, (error, result) =>
          error ? reject(this.#signal.reason ?? faultFor(this.#url, request, error, answer)) : resolve(result),
        );
      });
    } finally {
      over.abort();
      this.cam.off('rawResponse', note);
      const outcome = answer ? `${answer.status}, ${answer.body.length} characters` : 'no answer, or a 401';
      this.#trace?.(`ONVIF ${request} at port ${this.cam.port}: ${outcome}`);
    }
  }

  /**
   * The package writes the login into the XML at once, with the user unescaped and the password as Latin-1. For HTTP's
   * Digest it reads both again later, and then needs them as they are.
   */
  #send(send: Send, done: RequestCallback<unknown>): void {
    const [username, password] = [unescaped(this.#url.username), unescaped(this.#url.password)];
    Object.assign(this.cam, { username: escaped(username), password: Buffer.from(password).toString('latin1') });
    try {
      send(this.cam, done);
    } catch (error) {
      // Such as for a service's path that HTTP cannot carry.
      done(error as Error);
    }
    Object.assign(this.cam, { username, password });
  }
}

/** Its sockets end with the signal, or when one has brought too much. */
function boundedAgent(signal: AbortSignal, onTooLong: () => void): Agent {
  const createConnection = ({ host, port }: TcpNetConnectOpts): Socket => {
    const socket = connect({ host, port, signal });
    return socket.on('data', () => socket.bytesRead > MAX_ANSWER_BYTES && onTooLong());
  };
  return Object.assign(new Agent(), { createConnection });
}
