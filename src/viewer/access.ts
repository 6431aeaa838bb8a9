// Who is let in: whoever has the password or, where there is none, whoever calls directly, by a local name.
import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import type { HttpBindings } from '@hono/node-server';
import type { Context, MiddlewareHandler } from 'hono';
import { monotonicSeconds } from '../base/clock.ts';
import { Serial } from '../base/serial.ts';
import type { Log } from '../runtime/log.ts';
import { isLoopback } from '../settings/listen.ts';
import { LoginLimiter } from './login-limiter.ts';
import { passwordChecker } from './password-hash.ts';

type Node = { Bindings: HttpBindings };

const CHALLENGE = { 'WWW-Authenticate': 'Basic realm="mywebcam", charset="UTF-8"' };

const PROXY_HEADER = /^(via|(x-)?(original-)?forwarded(-.+)?|.+-(real|client|connecting)-ip)$/;

export const localOnly: MiddlewareHandler<Node> = async (c, next) => {
  const { incoming } = c.env;
  const refuse = (rule: string): Response =>
    c.text(`Without a password the viewer ${rule}; set one with mywebcam password\n`, 403);
  if (cameThroughProxy(incoming)) return refuse('answers no proxy, and no HTTP/1.0');
  return hasLocalName(incoming) ? next() : refuse('answers only to localhost');
};

/** A proxy calls from loopback, for anyone. Left to its defaults nginx adds no header, but it speaks HTTP/1.0. */
function cameThroughProxy({ httpVersion, headers }: IncomingMessage): boolean {
  return httpVersion !== '1.1' || Object.keys(headers).some((name) => PROXY_HEADER.test(name));
}

/** A web site can point its own name at 127.0.0.1, but its requests then still carry that name. */
function hasLocalName({ headers }: IncomingMessage): boolean {
  const name = (headers.host ?? '').toLowerCase().replace(/:\d+$/, '');
  return name === 'localhost' || isLoopback(name.replace(/^\[(.*)\]$/, '$1'));
}

export function passwordOnly(hash: string, log: Log): MiddlewareHandler<Node> {
  const isRight = passwordChecker(hash);
  const limiter = new LoginLimiter();
  // One at a time, or a crowd of guesses would all pass the limit before the first was found wrong.
  const turns = new Serial();

  async function refusal(c: Context<Node>, guess: string): Promise<Response | undefined> {
    const address = callerOf(c);
    const now = monotonicSeconds();
    // Even the right password waits: otherwise the answer would still tell a guesser which one it is.
    const wait = Math.ceil(limiter.waitSeconds(address, now));
    if (wait > 0)
      return c.text(`Too many wrong passwords; try again in ${wait} s\n`, 429, { 'Retry-After': `${wait}` });
    if (await isRight(guess)) return void limiter.succeeded(address);
    limiter.failed(address, now);
    log.warn(`Wrong password from ${address}`);
    return c.text('Wrong password\n', 401, CHALLENGE);
  }

  return async (c, next) => {
    const guess = passwordIn(c.req.header('Authorization'));
    if (guess === undefined) return c.text('The viewer needs its password, with any user name\n', 401, CHALLENGE);
    return (await turns.run(() => refusal(c, guess))) ?? next();
  };
}

function passwordIn(authorization = ''): string | undefined {
  const bytes = Buffer.from(/^Basic +(\S+)$/i.exec(authorization)?.[1] ?? '', 'base64');
  // Python's HTTP clients send Latin-1, whatever the challenge asks for.
  return /:(.*)/s.exec(bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1'))?.[1];
}

/** A proxy on this machine is believed about who called it, so that one guesser does not lock out all its users. */
function callerOf(c: Context<Node>): string {
  const peer = c.env.incoming.socket.remoteAddress ?? '127.0.0.1';
  const forwarded = c.req.header('X-Forwarded-For')?.split(',').at(-1)?.trim() ?? '';
  return isLoopback(peer) && isIP(forwarded) ? forwarded : peer;
}
