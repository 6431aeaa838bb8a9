// One HTTP request, and what its answer means for the message. Not fetch, which costs megabytes and refuses user:password@.

import { request as http, type IncomingMessage, type OutgoingHttpHeaders, STATUS_CODES } from 'node:http';
import { request as https } from 'node:https';
import { unescape as decode } from 'node:querystring';
import { clock } from '../../base/clock.ts';
import { Failure, type Outlook, quoted } from './interface.ts';

const BUSY = new Set([408, 425, 429, 502, 503, 504]);
/** These are about the address or the account, which can be put right while the message waits. */
const CURES: Record<number, string> = {
  401: 'check the token or password',
  403: 'check the token or password',
  404: 'check the url',
  405: 'check the url',
};
/** ntfy gives a visitor one more request every five seconds, and names no time in its 429. */
const TOO_MANY_MS = 5000;
const LONGEST_WAIT_MS = 3_600_000;
const MOST_ANSWER = 4096;

export interface Post {
  readonly url: URL;
  readonly token: string | undefined;
  readonly type: string;
  readonly body: Buffer | string;
  /** For a service whose answer says more than its status. */
  readonly explain?: (answer: string) => Failure | undefined;
}

/** Throws a `Failure` unless the answer is 2xx. Redirects are not followed: they would take the token elsewhere. */
export async function post({ url, token, type, body, explain }: Post, signal: AbortSignal): Promise<void> {
  const headers: OutgoingHttpHeaders = { 'content-type': type, 'user-agent': 'mywebcam' };
  if (token) headers.authorization = `Bearer ${token}`;
  const request = (url.protocol === 'https:' ? https : http)(url, { method: 'POST', headers, signal, agent: false });
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject).end(body);
    });
    const status = response.statusCode ?? 0;
    if (status >= 200 && status < 300) return;
    const text = await textOf(response).catch(() => '');
    const explained = explain?.(text);
    if (explained) throw explained;
    const cure = status < 400 ? 'set url to where it redirects' : CURES[status];
    const said = quoted(reasonIn(text), secretsOf(url, token));
    const answer = `answered ${status} ${STATUS_CODES[status] ?? ''}`.trim();
    throw new Failure(outlookOf(status), cure ? `${answer}; ${cure}` : answer, { said, waitMs: waitMsOf(response) });
  } finally {
    request.destroy();
  }
}

function outlookOf(status: number): Outlook {
  if (BUSY.has(status)) return 'away';
  return status >= 400 && status < 500 && !CURES[status] ? 'refused' : 'error';
}

/** Retry-After is a number of seconds or a date. */
function waitMsOf({ statusCode, headers }: IncomingMessage): number {
  const after = headers['retry-after'] ?? '';
  const asked = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - clock.wallMs();
  if (Number.isNaN(asked)) return statusCode === 429 ? TOO_MANY_MS : 0;
  return Math.min(asked, LONGEST_WAIT_MS);
}

async function textOf(response: IncomingMessage): Promise<string> {
  let text = '';
  for await (const chunk of response.setEncoding('utf8')) {
    text += chunk;
    if (text.length > MOST_ANSWER) return '';
  }
  return text;
}

/** ntfy and many others explain themselves in JSON, under "error". A page of HTML explains nothing. */
function reasonIn(text: string): string {
  return /"error"\s*:\s*"([^"]*)"/.exec(text)?.[1] ?? (text.trimStart().startsWith('<') ? '' : text);
}

/** For many services the path is the password. */
function secretsOf({ username, password, pathname, search }: URL, token: string | undefined): (string | undefined)[] {
  const basic = password && Buffer.from(decode(`${username}:${password}`)).toString('base64');
  const parts = `${pathname}${search}`.split(/[/?&=]/).filter((part) => part.length > 5);
  return [token, basic, ...[password, ...parts].flatMap((part) => [part, decode(part)])];
}
