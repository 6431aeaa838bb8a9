// The way of a request: the policy headers, the gate, then a route or a file of the page.
import { readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import type { HttpBindings } from '@hono/node-server';
import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { codeOf, reasonOf } from '../base/fault.ts';
import { armingRoutes, isArmingRequest } from '../features/arming/routes.ts';
import { evidenceRoutes, isEditRequest } from '../features/evidence/routes.ts';
import { isTuningRequest, tuningRoutes } from '../features/tuning/routes.ts';
import { Unresponsive } from '../runtime/commands.ts';
import type { Log } from '../runtime/log.ts';
import { isSetUp, type WatchedCamera } from '../settings/which-camera.ts';
import { localOnly, passwordOnly } from './access.ts';
import { refuseBadConfigs, routes } from './routes.ts';

const PAGE = new URL('page/', import.meta.url);
const PAGE_TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};

const POLICY = {
  'Content-Security-Policy': [
    "default-src 'none'",
    ...['script-src', 'style-src', 'connect-src'].map((kind) => `${kind} 'self'`),
    // Live video is fed to the player by the page's script.
    "media-src 'self' blob:",
    // The live picture and the mask come inside JSON.
    "img-src 'self' data:",
    ...['base-uri', 'form-action', 'frame-ancestors', 'trusted-types'].map((kind) => `${kind} 'none'`),
    "require-trusted-types-for 'script'",
  ].join('; '),
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
  'Cache-Control': 'no-store',
};

export function createApp(
  cameras: readonly WatchedCamera[],
  hash: string | undefined,
  log: Log,
): Hono<{ Bindings: HttpBindings }> {
  const app = new Hono<{ Bindings: HttpBindings }>();
  const setups = cameras.filter(isSetUp);
  app.use(async (c, next) => {
    for (const [name, value] of Object.entries(POLICY)) c.env.outgoing.setHeader(name, value);
    if (
      c.req.method === 'GET' ||
      c.req.method === 'HEAD' ||
      isArmingRequest(setups, c) ||
      isEditRequest(setups, c) ||
      isTuningRequest(setups, c)
    )
      return next();
    return c.json({ error: 'The viewer is read-only' }, 405, { Allow: 'GET, HEAD' });
  });
  app.use(hash ? passwordOnly(hash, log) : localOnly);
  app.use(refuseBadConfigs(cameras));
  app.route('/', routes(cameras, log));
  app.route('/', armingRoutes(setups));
  app.route('/', tuningRoutes(setups, hash !== undefined));
  app.route('/', evidenceRoutes(setups, hash !== undefined));

  for (const name of readdirSync(PAGE)) {
    const type = PAGE_TYPES[extname(name)];
    if (!type) continue;
    const text = readFileSync(new URL(name, PAGE), 'utf8');
    const headers = { 'Content-Type': `${type}; charset=utf-8` };
    app.get(name === 'index.html' ? '/' : `/${name}`, (c) => c.body(text, 200, headers));
  }

  let logged: string | undefined;
  app.notFound((c) => c.json({ error: 'There is no such page' }, 404));
  return app.onError((error, c) => {
    if (error instanceof HTTPException) return c.json({ error: error.message }, error.status);
    if (error instanceof Unresponsive) return c.json({ error: error.message }, 503);
    const cure = codeOf(error) === 'EACCES' ? '; let the group video read the output folder' : '';
    const message = codeOf(error) ? `Cannot read the pictures: ${reasonOf(error)}${cure}` : error.message;
    // An open page asks again every second.
    if (message !== logged) log.error(message);
    logged = message;
    return c.json({ error: message }, 500);
  });
}
