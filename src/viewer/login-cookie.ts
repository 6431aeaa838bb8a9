// The cookies of a login. No script can read them, and another site can have them sent only by a link.
import type { Context } from 'hono';
import { getCookie, setCookie } from 'hono/cookie';
import { LOGIN_LASTS_MS } from './logins.ts';

/** Lax, so that a link in an alarm opens its event. With Strict, the browser would hold the cookie back. */
const PRIVATE = { httpOnly: true, sameSite: 'Lax' } as const;

export interface Ticket {
  readonly token: string;
  /** Whether it was given over TLS, and so is sent only over TLS. */
  readonly secure: boolean;
}

export class LoginCookie {
  readonly #name: string;

  constructor(viewerId: string) {
    this.#name = `mywebcam-${viewerId}`;
  }

  /** A page on plain HTTP cannot replace a secure cookie, so that one has a name of its own. */
  ticketsIn(c: Context): Ticket[] {
    return [true, false].flatMap((secure) => {
      const token = getCookie(c, this.#name, secure ? 'secure' : undefined);
      return token ? { token, secure } : [];
    });
  }

  /** Only for a route beside the page. Without a path, the browser takes that route's folder, which a proxy hides from us. */
  give(c: Context, { token, secure }: Ticket): void {
    const options = { ...PRIVATE, path: undefined, maxAge: LOGIN_LASTS_MS / 1000 };
    setCookie(c, this.#name, token, secure ? { ...options, prefix: 'secure', secure } : options);
  }

  /** A browser that was once given a password in its own dialog sends it until it is closed, and cannot be told to stop. */
  distrustBasic(c: Context): void {
    setCookie(c, `${this.#name}-no-basic`, '1', PRIVATE);
  }

  isBasicDistrusted(c: Context): boolean {
    return getCookie(c, `${this.#name}-no-basic`) !== undefined;
  }
}
