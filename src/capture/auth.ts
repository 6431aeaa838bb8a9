// Digest (RFC 7616) and Basic authentication, which are the same in HTTP and RTSP.
// Every string here holds one byte a character: read and write headers as latin1.
import { createHash, randomBytes } from 'node:crypto';
import { LoginRefused } from './source.ts';
import { publicName } from './url.ts';

/** Node's names for Digest's algorithms, the strongest first. */
const HASHES = new Map([
  ['SHA-512-256', 'sha512-256'],
  ['SHA-256', 'sha256'],
  ['MD5', 'md5'],
]);
/** A camera that keeps calling the nonce stale is really refusing the credentials. */
const MAX_CHALLENGES = 2;

interface Challenge {
  readonly scheme: string;
  /** By lower-case name. */
  readonly fields: Map<string, string>;
}

/** Keep one for as long as the camera is watched. Send one request at a time, and report each response to it. */
export class Authenticator {
  readonly #url: URL;
  #challenge: Challenge | undefined;
  /** Requests sent with the current challenge: Digest's `nc`. */
  #nonceCount = 0;
  #cnonce = '';
  /** Challenges answered since the camera last accepted a request. */
  #challengeCount = 0;
  #offeredDigest = false;
  /** Set if the camera accepts each nonce only once. It may count a second use as a wrong password. */
  #singleUse = false;

  constructor(url: URL) {
    this.#url = url;
  }

  /** The Authorization header's value for one request. There is none until the camera has asked. */
  authorization(method: string, uri: string): string | undefined {
    if (this.#singleUse && this.#nonceCount > 0) this.#forget();
    if (!this.#challenge) return undefined;
    this.#nonceCount++;
    const user = bytesOf(this.#url.username);
    const password = bytesOf(this.#url.password);
    if (this.#challenge.scheme === 'basic') return `Basic ${btoa(`${user}:${password}`)}`;
    return digest(this.#challenge, { user, password, method, uri, count: this.#nonceCount, cnonce: this.#cnonce });
  }

  /** After a 401, with its WWW-Authenticate headers. Returns if the request should be sent again, or throws `LoginRefused`. */
  challenged(headers: readonly string[]): void {
    if (!this.#url.username && !this.#url.password) throw this.refusal(401);
    const offered = headers.flatMap(challengesIn);
    if (!offered.some(({ scheme }) => scheme === 'basic' || scheme === 'digest') && this.tryPreemptiveBasic()) return;
    if (offered.length === 0) throw this.refusal(401);
    const next = this.#choose(offered);
    const stale = /^true$/i.test(next.fields.get('stale') ?? '');
    // A camera may forget a nonce that has worked, as after a restart, without calling it stale.
    const forgotten = this.#challengeCount === 0 && next.scheme === 'digest';
    if (this.#challenge && !forgotten && !(stale && this.#challengeCount < MAX_CHALLENGES)) throw this.refusal(401);
    if (forgotten && !stale && this.#nonceCount === 2) this.#singleUse = true;
    this.#challenge = next;
    this.#nonceCount = 0;
    this.#cnonce = randomBytes(16).toString('hex');
    this.#challengeCount++;
  }

  get mayTryBasic(): boolean {
    return !this.#challenge && !this.#offeredDigest && Boolean(this.#url.username || this.#url.password);
  }

  /** For a camera that refuses without a challenge. Returns true if the next request will try Basic. */
  tryPreemptiveBasic(): boolean {
    if (!this.mayTryBasic) return false;
    this.#challenge = { scheme: 'basic', fields: new Map() };
    return true;
  }

  /** After any other answer, with its Authentication-Info header. */
  accepted(info = ''): void {
    this.#challengeCount = 0;
    const nonce = challengesIn(`Digest ${info}`)[0]?.fields.get('nextnonce');
    if (!nonce || !this.#challenge || nonce === this.#challenge.fields.get('nonce')) return;
    this.#challenge.fields.set('nonce', nonce);
    this.#nonceCount = 0;
  }

  /** The fault to throw for this status, such as 403. The next request starts afresh. */
  refusal(status: number, cure = cureFor(this.#url)): LoginRefused {
    this.reset();
    return new LoginRefused(`${publicName(this.#url)} refused the login (${status}); ${cure}`);
  }

  /** Call it after a disconnection, during which the camera may have restarted or been reconfigured. */
  reset(): void {
    this.#forget();
    this.#challengeCount = 0;
  }

  #forget(): void {
    this.#challenge = undefined;
    this.#nonceCount = 0;
  }

  #choose(offered: readonly Challenge[]): Challenge {
    const digests = offered.filter(({ scheme }) => scheme === 'digest');
    this.#offeredDigest ||= digests.length > 0;
    const [strongest] = [...HASHES.values()].flatMap((hash) => digests.filter((one) => hashOf(one) === hash));
    if (strongest) return strongest;
    const basic = offered.find(({ scheme }) => scheme === 'basic');
    if (basic && !this.#offeredDigest) return basic;
    if (basic && digests.length === 0) {
      throw this.refusal(401, 'it took Digest and now asks for Basic; if you changed that, restart mywebcam');
    }
    throw this.refusal(401, 'set it to take Digest with MD5 or SHA-256, or Basic');
  }
}

function cureFor({ protocol, username, password }: URL): string {
  if (!username && !password) return `give it as ${protocol}//user:password@host/`;
  return 'check the user and password, and write any % in them as %25';
}

/** A % that starts no escape stands for itself. */
const bytesOf = (escaped: string): string =>
  escaped.replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));

/** Commas separate both challenges and their fields, so a challenge starts at a word that has no = after it. */
function challengesIn(header: string): Challenge[] {
  const found: Challenge[] = [];
  const words = header.matchAll(/([\w*-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g);
  for (const [, word = '', quoted, bare] of words) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? bare;
    if (value === undefined) found.push({ scheme: word.toLowerCase(), fields: new Map() });
    else found.at(-1)?.fields.set(word.toLowerCase(), value);
  }
  return found;
}

const hashOf = ({ fields }: Challenge): string | undefined =>
  HASHES.get((fields.get('algorithm') || 'MD5').toUpperCase().replace(/-SESS$/, ''));

interface DigestInput {
  readonly user: string;
  readonly password: string;
  readonly method: string;
  readonly uri: string;
  readonly count: number;
  readonly cnonce: string;
}

function digest(challenge: Challenge, { user, password, method, uri, count, cnonce }: DigestInput): string {
  const { realm = '', nonce = '', algorithm, opaque, qop: offered = '' } = Object.fromEntries(challenge.fields);
  const hash = (...parts: string[]): string =>
    createHash(hashOf(challenge) as string)
      .update(parts.join(':'), 'latin1')
      .digest('hex');
  const qop = ['auth', 'auth-int'].find((kind) =>
    offered
      .toLowerCase()
      .split(/[\s,]+/)
      .includes(kind),
  );
  const session = /-sess$/i.test(algorithm ?? '');
  const nc = count.toString(16).padStart(8, '0');

  const secret = hash(user, realm, password);
  const ha1 = session ? hash(secret, nonce, cnonce) : secret;
  // No request of ours has a body.
  const ha2 = qop === 'auth-int' ? hash(method, uri, hash('')) : hash(method, uri);
  const response = qop ? hash(ha1, nonce, nc, cnonce, qop, ha2) : hash(ha1, nonce, ha2);
  const fields = [
    ...Object.entries({ username: user, realm, nonce, uri, response }).map(([name, text]) => `${name}=${quote(text)}`),
    algorithm && `algorithm=${algorithm}`,
    opaque !== undefined && `opaque=${quote(opaque)}`,
    qop && `qop=${qop}, nc=${nc}`,
    (qop || session) && `cnonce="${cnonce}"`,
  ];
  return `Digest ${fields.filter(Boolean).join(', ')}`;
}

/** A quoted-string, escaped so that the text cannot end the field or the header. */
const quote = (text: string): string => `"${text.replace(/["\\]/g, '\\$&').replace(/[\0\r\n]/g, ' ')}"`;
