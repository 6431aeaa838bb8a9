// Fetches a camera's URL, handling authentication and redirects.
import { Fault } from '../../base/fault.ts';
import type { Authenticator } from '../auth.ts';
import { Outage } from '../source.ts';
import { type Trace, withoutSecrets } from '../trace.ts';
import { publicName } from '../url.ts';
import { Body, type Content, type OnFrame } from './body.ts';
import { type Accept, Connection } from './connection.ts';
import type { Head } from './response.ts';
import type { HttpOptions } from './source.ts';

/** Every read lands in one buffer. Large enough that a frame usually takes one. */
const READ_BYTES = 512 * 1024;
const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 8;

/** Some cameras answer a request without credentials with a page or a 404, and not with a challenge. */
class LoginPage extends Fault {}
/** So does a camera that wants Digest, when the path is mistyped. */
class NotFound extends LoginPage {}

const HIDDEN_LOGIN =
  '. If the address is right, the camera may want its password without asking; then set basic-login = true';

export class Client {
  readonly #url: URL;
  readonly #name: string;
  readonly #fingerprint: string | undefined;
  readonly #buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  /** Both maps are keyed by origin, since each port of a host may use its own authentication. */
  readonly #connections = new Map<string, Connection>();
  readonly #logins = new Map<string, Authenticator>();
  readonly #sendsBasicFirst: boolean;
  readonly #trace: Trace | undefined;
  #challenged = false;

  constructor(url: URL, { fingerprint, 'basic-login': sendsBasicFirst = false, trace }: HttpOptions) {
    this.#sendsBasicFirst = sendsBasicFirst;
    this.#trace = trace && withoutSecrets(url, trace);
    this.#url = url;
    this.#name = publicName(url);
    this.#fingerprint = fingerprint;
  }

  /** Delivers the frames of one response. Resolves at its end with the kind of content that it held. */
  async get(onFrame: OnFrame, signal: AbortSignal): Promise<Content> {
    let url = this.#url;
    for (let redirects = 0; ; redirects++) {
      const found = await this.#fetch(url, onFrame, signal).catch(async (error) => {
        if (!(error instanceof LoginPage) || this.#challenged || !(await this.#triesBasic(error instanceof NotFound)))
          throw error;
        return this.#url;
      });
      if (typeof found === 'string') return found;
      if (redirects === MAX_REDIRECTS) throw this.#noPictures('redirects without end');
      url = found;
    }
  }

  /** The next `get` starts afresh. */
  disconnect(): void {
    for (const connection of this.#connections.values()) connection.close();
    this.#connections.clear();
    for (const login of this.#logins.values()) login.reset();
  }

  /** Returns the kind of content that the URL held, or the target of its redirect. */
  async #fetch(url: URL, onFrame: OnFrame, signal: AbortSignal): Promise<Content | URL> {
    const { username, password } = this.#url;
    const login = username || password ? await this.#loginFor(url) : undefined;
    if (this.#sendsBasicFirst) login?.tryPreemptiveBasic();
    for (;;) {
      signal.throwIfAborted();
      const body = new Body(onFrame, () => this.#noPictures('a page', LoginPage));
      const head = await this.#send(url, true, (given) => {
        if (![401, 403].includes(given.status)) {
          this.#logins.get(url.origin)?.accepted(given.headers.get('authentication-info'));
        }
        return given.status === 200 ? body.sinkFor(given) : undefined;
      });
      signal.throwIfAborted();
      if (head.status === 200) return body.end();
      if (head.status !== 401 && head.status !== 403) return this.#redirectTarget(url, head);
      await this.#authenticate(url, head);
    }
  }

  /** Handles a 401 or 403. Returns if the request should be sent again, and otherwise throws. */
  async #authenticate(url: URL, { status, challenges }: Head): Promise<void> {
    const login = await this.#loginFor(url);
    if (!login) throw this.#noPictures(`a redirect to ${publicName(url)}, where the login is not sent`, LoginPage);
    this.#challenged ||= challenges.length > 0;
    if (status === 401 || challenges.length > 0) login.challenged(challenges);
    else if (!(await this.#triesBasic(false, url))) throw login.refusal(status);
  }

  /**
   * For a camera that refuses without a challenge: whether the next request carries the password by Basic. Its front page
   * may show that it takes Digest. A 404 is more often a mistyped path, so then that page must ask for Basic.
   */
  async #triesBasic(isNotFound: boolean, url = this.#url): Promise<boolean> {
    const login = this.#logins.get(url.origin);
    if (!login?.mayTryBasic) return false;
    const isFront = url.pathname === '/' && !url.search;
    const offered = isFront ? '' : (await this.#send(new URL('/', url), false, () => undefined)).challenges.join();
    if (/(^|,) *digest /i.test(offered) || (isNotFound && !/(^|,) *basic\b/i.test(offered))) return false;
    return login.tryPreemptiveBasic();
  }

  #send(url: URL, withLogin: boolean, accept: Accept): Promise<Head> {
    const request = (): string => {
      const text = requestFor(url, withLogin ? this.#logins.get(url.origin) : undefined);
      // A redirect's path may hold a token of the camera's own.
      this.#trace?.(`> ${url === this.#url ? text : text.replace(/^GET \/\S+/, 'GET /…')}`);
      return text;
    };
    return this.#connectionTo(url).send(request, (head) => {
      this.#trace?.(
        `< HTTP ${head.status}\n${[...head.headers].map(([name, value]) => `${name}: ${value}`).join('\n')}`,
      );
      return accept(head);
    });
  }

  /** The login goes to no other host, and never from HTTPS to HTTP. */
  async #loginFor({ hostname, protocol, origin }: URL): Promise<Authenticator | undefined> {
    if (hostname !== this.#url.hostname || (protocol === 'http:' && this.#url.protocol === 'https:')) return undefined;
    if (!this.#logins.has(origin)) this.#logins.set(origin, new (await import('../auth.ts')).Authenticator(this.#url));
    return this.#logins.get(origin);
  }

  #connectionTo(url: URL): Connection {
    const known = this.#connections.get(url.origin);
    if (known) return known;
    if (this.#connections.size > MAX_REDIRECTS) this.disconnect();
    const connection = new Connection(url, { name: publicName(url), fingerprint: this.#fingerprint }, this.#buffer);
    this.#connections.set(url.origin, connection);
    return connection;
  }

  #redirectTarget(from: URL, { status, headers }: Head): URL {
    if (status >= 500 || status === 429) throw new Outage(`it answered ${status}`);
    const location = Buffer.from(headers.get('location') ?? '', 'latin1').toString();
    if (!REDIRECTS.includes(status) || !location || !URL.canParse(location, from.href))
      throw this.#noPictures(status, status === 404 ? NotFound : Fault);
    const to = new URL(location, from);
    if (!/^https?:$/.test(to.protocol)) throw this.#noPictures(`a redirect to ${publicName(to)}`);
    return to;
  }

  #noPictures(answer: string | number, Kind = Fault): Fault {
    const mayHideLogin = Kind === NotFound && !this.#challenged && this.#logins.get(this.#url.origin)?.mayTryBasic;
    return new Kind(
      `${this.#name} is not an MJPEG stream or a snapshot (it answered ${answer}); give the picture's own address${mayHideLogin ? HIDDEN_LOGIN : ''}`,
    );
  }
}

/** The URL parser has escaped anything in the path that could end a line. */
function requestFor({ pathname, search, host }: URL, login: Authenticator | undefined): string {
  const authorization = login?.authorization('GET', pathname + search);
  const fields = [`Host: ${host}`, 'User-Agent: mywebcam', authorization && `Authorization: ${authorization}`];
  return `GET ${pathname}${search} HTTP/1.1\r\n${fields.filter(Boolean).join('\r\n')}\r\n\r\n`;
}
