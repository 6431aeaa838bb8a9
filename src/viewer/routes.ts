// What can be asked for. docs/viewer.md describes each route.
import { type Context, Hono, type MiddlewareHandler } from 'hono';
import { compress } from 'hono/compress';
import { HTTPException } from 'hono/http-exception';
import { asOffered } from '../features/arming/routes.ts';
import { askedCamera, findCamera } from '../features/asked-camera.ts';
import { exportRoutes } from '../features/export/routes.ts';
import { formatSize } from '../image/pixels.ts';
import { asked, refuseOtherParameters } from '../runtime/bad-request.ts';
import { ask } from '../runtime/commands.ts';
import type { Log } from '../runtime/log.ts';
import { hasBadConfig, isSetUp, type WatchedCamera } from '../settings/which-camera.ts';
import { Camera, type Snapshot } from './camera.ts';
import { type CameraReport, cameraReport } from './camera-report.ts';
import { readDay } from './day.ts';
import { fileResponse } from './file-response.ts';
import { metricsOf } from './metrics.ts';
import { MJPEG_TYPE, mjpegStream } from './mjpeg.ts';
import { stateStream } from './page-state.ts';
import { parseSearch, search } from './search.ts';
import { small, thumbnail } from './thumbnails.ts';

/** A picture or a finished clip never changes, but it may be deleted, and should not outlive that for long in a browser. */
const SAVED = 'private, max-age=3600';
/** Half of the time that Prometheus gives a scrape, so that one hung watcher does not cost every camera its metrics. */
const STATUS_TIMEOUT_MS = 5000;
const ABOUT_ONE_CAMERA =
  /^\/(api\/(?!status$|state$|logout$)|frames\/|recording\/|snapshot\.jpg$|stream\.mjpg$|live\.mp4$)/;

function missing(what: string): never {
  throw new HTTPException(404, { message: `There is no such ${what}` });
}

const bytes = (buffer: Buffer): Uint8Array<ArrayBuffer> => buffer as Uint8Array<ArrayBuffer>;

async function snapshotOf(camera: Camera): Promise<Snapshot> {
  const snapshot = await camera.snapshot();
  if (snapshot) return snapshot;
  throw new HTTPException(503, {
    message: `No picture yet. ${(await cameraReport(camera.setup, STATUS_TIMEOUT_MS)).line}`,
  });
}

/** Refuses a request about a camera whose config is bad, so that a route without `?camera=` never falls to the next camera. */
export function refuseBadConfigs(cameras: readonly WatchedCamera[]): MiddlewareHandler {
  return async (c, next) => {
    const camera = findCamera(cameras, c);
    if (camera && hasBadConfig(camera) && ABOUT_ONE_CAMERA.test(c.req.path)) {
      throw new HTTPException(503, { message: camera.fault.message });
    }
    await next();
  };
}

export function routes(watched: readonly WatchedCamera[], hasPassword: boolean, log: Log): Hono {
  const app = new Hono();
  const setups = watched.filter(isSetUp);
  const cameras = new Map(setups.map((setup) => [setup, new Camera(setup)]));
  const reportOf = async (camera: WatchedCamera, timeoutMs = STATUS_TIMEOUT_MS): Promise<CameraReport> => {
    const report = await cameraReport(camera, timeoutMs);
    if (isSetUp(camera)) return asOffered(report, camera);
    return report.state === 'stopped' ? report : { ...report, remoteControl: false };
  };
  const reports = (): Promise<CameraReport[]> => Promise.all(watched.map((camera) => reportOf(camera)));
  const chosen = (c: Context): Camera => cameras.get(askedCamera(setups, c)) as Camera;

  app.get('/api/status', async (c) => c.json(await reports()));
  app.get('/api/state', (c) => {
    const camera = findCamera(watched, c);
    const headers = { 'Content-Type': 'text/event-stream', 'X-Accel-Buffering': 'no' };
    return c.body(stateStream({ cameras: watched, hasPassword, reportOf }, camera), 200, headers);
  });
  app.get('/api/scores', async (c) => c.json((await ask(chosen(c).setup.output, 'scores')) ?? []));
  app.get('/api/picture', async (c) => c.json((await chosen(c).picture()) ?? null));
  app.get('/api/mask', async (c) => c.json((await ask(chosen(c).setup.output, 'mask')) ?? null));
  app.get('/api/areas', async (c) => c.json((await ask(chosen(c).setup.output, 'areas')) ?? null));
  app.get('/api/days', async (c) => c.json(await chosen(c).store.days()));
  app.get('/api/days/:day', compress(), async (c) => {
    const day = c.req.param('day');
    return c.json((await readDay(chosen(c).store, day)) ?? missing('day'));
  });
  app.get('/api/events', compress(), async (c) => {
    refuseOtherParameters(c, ['since', 'until', 'hours', 'kept', 'limit', 'after', 'newest'], ['only', 'zone']);
    const query = asked(() => parseSearch(new URL(c.req.url).searchParams));
    return c.json(await search(chosen(c).store, query, c.req.raw.signal));
  });
  app.get('/api/events/:id', compress(), async (c) => {
    const id = c.req.param('id');
    return c.json((await chosen(c).store.event(id, c.req.query('kind'))) ?? missing('event'));
  });

  app.route(
    '/',
    exportRoutes((c) => ({ store: chosen(c).store, settings: chosen(c).setup.settings }), log),
  );

  app.get('/snapshot.jpg', async (c) => {
    const { jpeg, size, time, live } = await snapshotOf(chosen(c));
    return c.body(bytes(c.req.query('thumbnail') === undefined ? jpeg : await small(jpeg)), 200, {
      'Content-Type': 'image/jpeg',
      'Mywebcam-Live': `${live}`,
      'Mywebcam-Size': formatSize(size),
      'Mywebcam-Time': time,
    });
  });
  app.get('/stream.mjpg', async (c) => {
    const camera = chosen(c);
    // The last header keeps nginx from buffering for a slow client.
    const headers = { 'Content-Type': MJPEG_TYPE, 'X-Accel-Buffering': 'no' };
    return c.body(mjpegStream(camera, await snapshotOf(camera), log), 200, headers);
  });
  app.get('/live.mp4', (c) => chosen(c).video.respond(c.req.raw));
  app.get('/metrics', async (c) => {
    const registry = metricsOf(await reports());
    return c.body(await registry.metrics(), 200, { 'Content-Type': registry.contentType });
  });

  app.on('GET', ['/frames/:day/:name', '/recording/:day/:name'], async (c) => {
    const { store } = chosen(c);
    const path = `${c.req.path.split('/')[1]}/${c.req.param('day')}/${c.req.param('name')}`;
    if (!/\.(jpg|mp4)$/.test(path)) missing('file');
    const caching =
      /timelapse|unfinished/.test(path) || (path.endsWith('.mp4') && !(await store.has(path))) ? 'no-store' : SAVED;
    const headers = { 'Content-Type': path.endsWith('.mp4') ? 'video/mp4' : 'image/jpeg', 'Cache-Control': caching };
    if (c.req.query('thumbnail') !== undefined) {
      const made = path.endsWith('.jpg') && (await thumbnail(store, path));
      return c.body(bytes(made || missing('picture')), 200, headers);
    }
    const file = (await store.open(path)) ?? missing('file');
    const named = new Headers({ ...headers, 'Content-Disposition': `inline; filename="${c.req.param('name')}"` });
    return fileResponse(file, c.req.raw, named);
  });
  return app;
}
