// Who is let in where there is no password: whoever calls directly, by a local name.
import type { IncomingMessage } from 'node:http';
import type { HttpBindings } from '@hono/node-server';
import type { MiddlewareHandler } from 'hono';
import { isLoopback } from '../settings/listen.ts';

const PROXY_HEADER = /^(via|(x-)?(original-)?forwarded(-.+)?|.+-(real|client|connecting)-ip)$/;

export const localOnly: MiddlewareHandler<{ Bindings: HttpBindings }> = async (c, next) => {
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
