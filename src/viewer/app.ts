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
import { localOnly } from './access.ts';
import { isLoginRequest, passwordGate } from './password-gate.ts';
import { refuseBadConfigs, routes } from './routes.ts';

const PAGE = new URL('page/', import.meta.url);
const PAGE_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml; charset=utf-8',
  '.png': 'image/png',
  '.webmanifest': 'application/manifest+json',
};

const POLICY = {
  'Content-Security-Policy': [
    "default-src 'none'",
    ...['script-src', 'style-src', 'connect-src', 'manifest-src'].map((kind) => `${kind} 'self'`),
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
  loginsFile?: string,
): Hono<{ Bindings: HttpBindings }> {
  const app = new Hono<{ Bindings: HttpBindings }>();
  const setups = cameras.filter(isSetUp);
  app.use(async (c, next) => {
    for (const [name, value] of Object.entries(POLICY)) c.env.outgoing.setHeader(name, value);
    // A body that is refused is not read to its end, so its connection cannot take another request.
    if (c.req.method === 'POST') c.env.outgoing.setHeader('Connection', 'close');
    if (hash && isLoginRequest(c)) return next();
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
  if (hash) app.route('/', passwordGate(hash, loginsFile, log));
  else app.use(localOnly);
  app.use(refuseBadConfigs(cameras));
  app.route('/', routes(cameras, hash !== undefined, log));
  app.route('/', armingRoutes(setups));
  app.route('/', tuningRoutes(setups, hash !== undefined));
  app.route('/', evidenceRoutes(setups, hash !== undefined));

  for (const name of readdirSync(PAGE)) {
    const type = PAGE_TYPES[extname(name)];
    if (!type || name === 'login.html') continue;
    const content = readFileSync(new URL(name, PAGE));
    app.get(name === 'index.html' ? '/' : `/${name}`, (c) => c.body(content, 200, { 'Content-Type': type }));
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
