// Checks the passwords that are offered, within the limit on wrong ones. The login page and HTTP Basic share that limit.
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { monotonicSeconds } from '../base/clock.ts';
import { Serial } from '../base/serial.ts';
import type { Log } from '../runtime/log.ts';
import { isLoopback } from '../settings/listen.ts';
import { LoginLimiter } from './login-limiter.ts';
import { passwordChecker } from './password-hash.ts';

export interface Refusal {
  readonly status: 401 | 429;
  readonly message: string;
  readonly headers?: Record<string, string>;
}

/** Gives undefined for the right password. */
type Judge = (request: IncomingMessage, guess: string) => Promise<Refusal | undefined>;

export function guessJudge(hash: string, log: Log): Judge {
  const isRight = passwordChecker(hash);
  const limiter = new LoginLimiter();
  // One at a time, or a crowd of guesses would all pass the limit before the first was found wrong.
  const turns = new Serial();

  async function judge(address: string, guess: string): Promise<Refusal | undefined> {
    const now = monotonicSeconds();
    // Even the right password waits: otherwise the answer would still tell a guesser which one it is.
    const wait = Math.ceil(limiter.waitSeconds(address, now));
    if (wait > 0) {
      const message = `Too many wrong passwords; try again in ${wait} s`;
      return { status: 429, message, headers: { 'Retry-After': `${wait}` } };
    }
    if (await isRight(guess)) return void limiter.succeeded(address);
    limiter.failed(address, now);
    log.warn(`Wrong password from ${address}`);
    return { status: 401, message: 'Wrong password' };
  }

  return (request, guess) => {
    const address = callerOf(request);
    return turns.run(() => judge(address, guess));
  };
}

/** A proxy on this machine is believed about who called it, so that one guesser does not lock out all its users. */
function callerOf({ socket, headers }: IncomingMessage): string {
  const peer = socket.remoteAddress ?? '127.0.0.1';
  const forwarded = String(headers['x-forwarded-for']).split(',').at(-1)?.trim() ?? '';
  return isLoopback(peer) && isIP(forwarded) ? forwarded : peer;
}
