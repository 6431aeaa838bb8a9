// One HTTP request, and what its answer means for the message. Not fetch, which costs megabytes and refuses user:password@.

import { request as http, type IncomingMessage, type OutgoingHttpHeaders, STATUS_CODES } from 'node:http';
import { request as https } from 'node:https';
import { unescape as decode } from 'node:querystring';
import { clock } from '../../base/clock.ts';
import { codeOf } from '../../base/fault.ts';
import { HOUR_MS } from '../../base/time.ts';
import type { Message } from '../message.ts';
import { asFailure, Failure, type FailureKind, quoted, type Target } from './target.ts';

const BUSY = new Set([408, 425, 429, 502, 503, 504]);
/** These are about the address or the account, which can be put right while the message waits. */
const CURES: Record<number, string> = {
  401: 'check the token or password',
  403: 'check the token or password',
  404: 'check the url',
  405: 'check the url',
};
/** ntfy gives a visitor one more request every five seconds, and names no time in its 429. */
const DEFAULT_429_WAIT_MS = 5000;
const MAX_WAIT_MS = HOUR_MS;
const MAX_ANSWER_CHARACTERS = 4096;

interface Request {
  readonly url: URL;
  readonly token?: string;
  /** Without these it is a GET. */
  readonly type?: string;
  readonly body?: Buffer | string;
  /** For a service whose answer says more than its status. */
  readonly explain?: (answer: string) => Failure | undefined;
  /** For a service whose answer can be a refusal even with the status 2xx. */
  readonly check?: (answer: string) => Failure | undefined;
}

/** Throws a `Failure` unless the answer is 2xx. Redirects are not followed: they would take the token elsewhere. */
export async function sendRequest(
  { url, token, type, body, explain, check }: Request,
  signal: AbortSignal,
): Promise<void> {
  const headers: OutgoingHttpHeaders = { ...(type && { 'content-type': type }), 'user-agent': 'mywebcam' };
  if (token) headers.authorization = `Bearer ${token}`;
  const request = (url.protocol === 'https:' ? https : http)(url, {
    method: type ? 'POST' : 'GET',
    headers,
    signal,
    agent: false,
  });
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject).end(body);
    });
    const status = response.statusCode ?? 0;
    const isOk = status >= 200 && status < 300;
    if (isOk && !check) return;
    const text = await textOf(response).catch(() => '');
    const explained = (isOk ? check : explain)?.(text);
    if (explained) throw explained;
    if (isOk) return;
    const cure = status < 400 ? 'set url to where it redirects' : CURES[status];
    const detail = quoted(reasonIn(text), secretsOf(url, token));
    const answer = `answered ${status} ${STATUS_CODES[status] ?? ''}`.trim();
    throw new Failure(failureKindOf(status), cure ? `${answer}; ${cure}` : answer, {
      detail,
      waitMs: waitMsOf(response),
    });
  } finally {
    request.destroy();
  }
}

function failureKindOf(status: number): FailureKind {
  if (BUSY.has(status)) return 'away';
  return status >= 400 && status < 500 && !CURES[status] ? 'refused' : 'error';
}

/** Retry-After is a number of seconds or a date. */
function waitMsOf({ statusCode, headers }: IncomingMessage): number {
  const after = headers['retry-after'] ?? '';
  const asked = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - clock.wallMs();
  if (Number.isNaN(asked)) return statusCode === 429 ? DEFAULT_429_WAIT_MS : 0;
  return Math.min(asked, MAX_WAIT_MS);
}

async function textOf(response: IncomingMessage): Promise<string> {
  let text = '';
  for await (const chunk of response.setEncoding('utf8')) {
    text += chunk;
    if (text.length > MAX_ANSWER_CHARACTERS) return '';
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

/** A server that will not take a picture may hang up in mid-upload, before its answer can be read. */
const HUNG_UP = new Set<string | undefined>(['EPIPE', 'ECONNRESET']);
const MAX_HANG_UPS = 3;

/** Posts with the picture, and without it where the picture is what stands in the way. */
export function httpTarget(attach: boolean, compose: (message: Message, jpeg?: Buffer) => Request): Target {
  let hangUps = 0;
  return {
    async send({ message, jpeg }, signal) {
      try {
        await sendRequest(compose(message, attach ? jpeg : undefined), signal);
      } catch (error) {
        hangUps = HUNG_UP.has(codeOf(error)) ? hangUps + 1 : 0;
        const unwanted = asFailure(error).kind === 'refused' || hangUps >= MAX_HANG_UPS;
        if (!(attach && jpeg && unwanted)) throw error;
        await sendRequest(compose(message), signal);
      }
      hangUps = 0;
    },
  };
}
