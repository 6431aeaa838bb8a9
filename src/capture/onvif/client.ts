// Requests to one camera through the onvif package, which by itself reads without end and cannot be stopped.
import { Agent } from 'node:http';
import { connect, type Socket, type TcpNetConnectOpts } from 'node:net';
import { unescape as unescaped } from 'node:querystring';
import onvif, { type Cam, type RequestCallback } from 'onvif';
import { clock } from '../../base/clock.ts';
import { hostOf } from '../../base/text.ts';
import { Authenticator } from '../auth.ts';
import { LoginRefused } from '../source.ts';
import type { Trace } from '../trace.ts';
import { DEVICE_PATH } from './address.ts';
import { type Answer, Declined, faultFor, NoWsSecurity, noAnswer, refusal } from './faults.ts';
import { at, bodyOf, escaped } from './xml.ts';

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
  /** Set once the password has been tried by HTTP's Digest. */
  triedDigest = false;
  /** Set while Digest is the login to try first. */
  #prefersDigest = false;
  #answer: Answer | undefined;

  constructor(url: URL, signal: AbortSignal, trace?: Trace) {
    [this.#url, this.#signal, this.#trace] = [url, signal, trace];
    const path = url.pathname.length > 1 ? url.pathname : DEVICE_PATH;
    this.cam = new onvif.Cam({ hostname: hostOf(url), port: Number(url.port) || 80, path, autoconnect: false });
    // The package leaves the user unescaped. It takes a string's letters for Latin-1, and sends no login for an empty one.
    Object.assign(this.cam, {
      username: escaped(unescaped(url.username)),
      password: Buffer.from(unescaped(url.password)),
    });
    this.cam.on('rawResponse', (body: string, status: number) => {
      this.#answer = { body, status };
    });
  }

  /**
   * `request` is the operation's name. Throws a `Fault`, or the signal's reason. A camera takes WS-Security, Digest or
   * either, and a request should not carry both, so they are tried in turn. Digest sends nothing until it is asked for.
   */
  async ask(request: string, send: Send): Promise<unknown> {
    try {
      return await this.#exchange(request, send, this.#prefersDigest);
    } catch (first) {
      if (!this.#url.username || !(first instanceof LoginRefused || first instanceof NoWsSecurity)) throw first;
      const result = await this.#exchange(request, send, !this.#prefersDigest).catch((second) => {
        throw first instanceof LoginRefused && second instanceof LoginRefused ? first : second;
      });
      this.#prefersDigest = this.triedDigest && !this.#prefersDigest;
      return result;
    }
  }

  /** As `ask`, but gives the answer's own tree. The package gives up on a whole answer for one empty profile or bare &. */
  async read(request: string, send: Send): Promise<unknown> {
    const name = `${request.charAt(0).toLowerCase()}${request.slice(1)}Response`;
    const tree = (): unknown => at(bodyOf(this.#answer?.body ?? ''), name);
    await this.ask(request, send).catch((error) => {
      if (!(error instanceof Declined) || tree() === undefined) throw error;
    });
    return tree();
  }

  async #exchange(request: string, send: Send, byDigest: boolean): Promise<unknown> {
    this.#signal.throwIfAborted();
    const over = new AbortController();
    const signal = AbortSignal.any([this.#signal, over.signal]);
    this.#answer = undefined;
    const digestAuth = (challenges: string[], { path }: { path: string }): string => {
      if (!byDigest) throw refusal(this.#url);
      return this.#digest(challenges, path);
    };
    Object.assign(this.cam, { useWSSecurity: !byDigest, digestAuth });
    try {
      return await new Promise((resolve, reject) => {
        const giveUp = (reason: string): void => reject(this.#signal.reason ?? noAnswer(this.#url, reason));
        void clock.sleep(1000 * REQUEST_SECONDS, { signal }).then(() => giveUp(`none in ${REQUEST_SECONDS} s`));
        const agent = boundedAgent(signal, () => giveUp('it is too long'));
        Object.assign(this.cam, { agent, timeShift: clock.wallMs() + this.clockOffsetMs - 1000 * process.uptime() });
        const done: RequestCallback<unknown> = (error, result) =>
          error ? reject(this.#signal.reason ?? faultFor(this.#url, request, error, this.#answer)) : resolve(result);
        try {
          send(this.cam, done);
        } catch (error) {
          // Such as for a service's path that HTTP cannot carry.
          done(error as Error);
        }
      });
    } finally {
      over.abort();
      const way = byDigest ? ', without WS-Security' : '';
      this.#trace?.(`ONVIF ${request} at port ${this.cam.port}${way}: ${describe(this.#answer)}`);
    }
  }

  /** In place of the package's Digest, which misreads challenges such as `qop="auth, auth-int"`. */
  #digest(challenges: readonly string[], path: string): string {
    const authenticator = new Authenticator(this.#url);
    authenticator.challenged(challenges);
    const authorization = authenticator.authorization('POST', path);
    if (!authorization?.startsWith('Digest')) throw refusal(this.#url);
    this.triedDigest = true;
    return authorization;
  }
}

const describe = (answer: Answer | undefined): string =>
  answer ? `${answer.status}, ${answer.body.length} characters` : 'no answer, or a 401';

/** Its sockets end with the signal, or when one has brought too much. */
function boundedAgent(signal: AbortSignal, onTooLong: () => void): Agent {
  const createConnection = ({ host, port }: TcpNetConnectOpts): Socket => {
    const socket = connect({ host, port, signal });
    return socket.on('data', () => socket.bytesRead > MAX_ANSWER_BYTES && onTooLong());
  };
  return Object.assign(new Agent(), { createConnection });
}
