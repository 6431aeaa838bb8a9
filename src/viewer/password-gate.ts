// Who is let in where there is a password: a browser that has logged in, and a program that sends it by HTTP Basic.
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import type { HttpBindings } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import * as v from 'valibot';
import { parseJson } from '../base/json.ts';
import { isFromOwnPage, NOT_FROM_OWN_PAGE } from '../features/own-page.ts';
import type { Log } from '../runtime/log.ts';
import { guessJudge, type Refusal } from './guesses.ts';
import { LoginCookie } from './login-cookie.ts';
import { Logins } from './logins.ts';

type Node = { Bindings: HttpBindings };

const CHALLENGE = { 'WWW-Authenticate': 'Basic realm="mywebcam", charset="UTF-8"' };
/** What the login page needs, and what a phone fetches without cookies for its home screen. */
const PUBLIC = /^\/(login\.(css|js)|manifest\.webmanifest|icon\.svg|icon-\d+\.png|apple-touch-icon\.png)$/;
const LOGIN = v.object({ password: v.string() });
const MAX_LOGIN_BYTES = 8192;

export const isLoginRequest = ({ req }: Context): boolean =>
  req.method === 'POST' && ['/login', '/api/logout'].includes(req.path);

/** Logins are kept in `file`, if there is one. */
export function passwordGate(hash: string, file: string | undefined, log: Log): Hono<Node> {
  const gate = new Hono<Node>();
  const judge = guessJudge(hash, log);
  const logins = new Logins(file, hash, log);
  const cookie = new LoginCookie(logins.id);
  const loginPage = readFileSync(new URL('page/login.html', import.meta.url), 'utf8');
  /** The answers that are being sent, such as streams, each with the token that was shown for it. */
  const answers = new Map<ServerResponse, string>();

  const tooLong = (c: Context): Response => c.json({ error: 'The password is too long' }, 413);
  gate.post('/login', bodyLimit({ maxSize: MAX_LOGIN_BYTES, onError: tooLong }), async (c) => {
    if (!isFromOwnPage(c)) return c.json({ error: NOT_FROM_OWN_PAGE }, 403);
    const login = parseJson(LOGIN, await c.req.text());
    if (!login) return c.json({ error: 'Send the password as JSON: {"password":"…"}' }, 400);
    const refusal = await judge(c.env.incoming, login.password);
    if (refusal) return c.json({ error: refusal.message }, refusal.status, refusal.headers);
    // Only the browser knows whether there is TLS between it and a proxy.
    const secure = c.req.header('Origin')?.startsWith('https:') ?? false;
    cookie.give(c, { token: await logins.start(), secure });
    return c.body(null, 204);
  });

  // The dead cookie stays in the browser, where it marks the page's pictures and videos as the page's.
  gate.post('/api/logout', async (c) => {
    if (!isFromOwnPage(c)) return c.json({ error: NOT_FROM_OWN_PAGE }, 403);
    const tokens = cookie.ticketsIn(c).map(({ token }) => token);
    const ended = Promise.all(tokens.map((token) => logins.end(token)));
    for (const [answer, token] of answers) if (tokens.includes(token)) answer.destroy();
    await ended;
    cookie.distrustBasic(c);
    return c.json({ loggedOut: true }, 200, { 'Clear-Site-Data': '"cache"' });
  });

  gate.use(async (c, next) => {
    if (PUBLIC.test(c.req.path)) return next();
    const tickets = cookie.ticketsIn(c);
    const ticket = tickets.find(({ token }) => logins.has(token));
    if (ticket) {
      const { outgoing } = c.env;
      answers.set(outgoing, ticket.token);
      outgoing.once('close', () => answers.delete(outgoing));
      if (c.req.path === '/') {
        await logins.renew(ticket.token);
        cookie.give(c, ticket);
      }
      return next();
    }

    const asker = askerOf(c, tickets.length > 0);
    const guess = asker !== 'other' && cookie.isBasicDistrusted(c) ? undefined : basicPasswordIn(c);
    const refusal = guess === undefined ? NO_PASSWORD : await judge(c.env.incoming, guess);
    if (!refusal) return next();
    if (asker === 'other') {
      return c.text(`${refusal.message}\n`, refusal.status, refusal.status === 401 ? CHALLENGE : refusal.headers);
    }
    // An old password that the browser remembers would use up the owner's tries.
    if (guess !== undefined) cookie.distrustBasic(c);
    return asker === 'visitor' ? c.html(loginPage, 401) : c.json({ error: 'Log in first' }, 401);
  });
  return gate;
}

const NO_PASSWORD: Refusal = { status: 401, message: 'The viewer needs its password, with any user name' };

/**
 * A `visitor` opens the page in a browser, and the `page` then loads things. Neither may get the challenge, which brings
 * up the browser's own dialog. Over plain HTTP browsers do not send Sec-Fetch-Dest, so there are other signs too.
 */
function askerOf({ req }: Context, hasCookie: boolean): 'visitor' | 'page' | 'other' {
  if (req.header('Mywebcam-Page') !== undefined) return 'page';
  if (!req.header('User-Agent')?.startsWith('Mozilla/')) return 'other';
  const accepted = req.header('Accept') ?? '';
  if (accepted.startsWith('text/html')) return req.path === '/' ? 'visitor' : 'other';
  const isPart = /^(image|video|audio|script|style)$/.test(req.header('Sec-Fetch-Dest') ?? '');
  return hasCookie || isPart || /^(image\/|video\/|text\/(css|event-stream))/.test(accepted) ? 'page' : 'other';
}

function basicPasswordIn({ req }: Context): string | undefined {
  const bytes = Buffer.from(/^Basic +(\S+)$/i.exec(req.header('Authorization') ?? '')?.[1] ?? '', 'base64');
  // Python's HTTP clients send Latin-1, whatever the challenge asks for.
  return /:(.*)/s.exec(bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1'))?.[1];
}
