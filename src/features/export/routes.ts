// The viewer's routes for exports and for the recording. docs/viewer.md describes them.
import { type Context, Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { clock } from '../../base/clock.ts';
import { Fault, messageOf } from '../../base/fault.ts';
import { DAY_MS, HOUR_MS } from '../../base/time.ts';
import { asked, refuseOtherParameters } from '../../runtime/bad-request.ts';
import type { Log } from '../../runtime/log.ts';
import { parseSpan } from '../../settings/when.ts';
import type { TimeRange } from '../../store/reader.ts';
import type { Camera } from './from-events.ts';
import { holesIn } from './piece.ts';
import { MIN_GAP_MS, type Plan, planExport } from './plan.ts';
import { render } from './render.ts';
import { stretchOf, summaryOf } from './summary.ts';

export type { Summary } from './summary.ts';

/** Two days, either of which can have 25 hours. */
const MAX_LISTED_MS = 2 * DAY_MS + HOUR_MS;
/** A plan is held in the viewer's memory. */
const MAX_EXPORTED_MS = 7 * DAY_MS + HOUR_MS;
const MAX_EVENTS = 200;

function refuse(status: 400 | 404 | 429, message: string): never {
  throw new HTTPException(status, { message });
}

const spanOf = ({ req }: Context): TimeRange =>
  asked(() => parseSpan({ since: req.query('since'), until: req.query('until') }));
const pastOf = ({ fromMs, toMs }: TimeRange): TimeRange => ({ fromMs, toMs: Math.min(toMs, clock.wallMs()) });
const isLonger = (span: TimeRange, maxMs: number): boolean => pastOf(span).toMs - span.fromMs > maxMs;
const isStamped = ({ req }: Context): boolean => !['0', 'false', undefined].includes(req.query('stamp'));

async function planFor(c: Context, camera: Camera): Promise<Plan> {
  refuseOtherParameters(c, ['since', 'until', 'stamp'], ['id']);
  // An id's plus sign arrives as a space unless it was escaped.
  const ids = (c.req.queries('id') ?? []).flatMap((text) => text.replaceAll(' ', '+').split(','));
  const span = spanOf(c);
  if (ids.length > MAX_EVENTS || (ids.length === 0 && isLonger(span, MAX_EXPORTED_MS))) {
    refuse(400, `Give up to ${MAX_EVENTS} events as id, or up to a week as since and until`);
  }
  const plan = await planExport(camera, { ...span, ids }, c.req.raw.signal).catch((error) =>
    error instanceof Fault ? refuse(404, error.message) : Promise.reject(error),
  );
  return plan.pieces.length > 0 ? plan : refuse(404, 'There is no recording, clip or picture of that time');
}

export function exportRoutes(chosen: (c: Context) => Omit<Camera, 'warn'>, log: Log): Hono {
  const app = new Hono();
  /** The request whose export is being made. */
  let current: Request | undefined;

  app.get('/api/recording', async (c) => {
    refuseOtherParameters(c, ['since', 'until']);
    const span = spanOf(c);
    if (isLonger(span, MAX_LISTED_MS)) refuse(400, 'Give up to two days as since and until');
    const files: (TimeRange & { path: string })[] = [];
    for await (const { path, startMs, endMs } of chosen(c).store.recording(span)) {
      if (startMs < span.toMs) files.push({ path, fromMs: startMs, toMs: endMs });
    }
    const gaps = holesIn(pastOf(span), files, MIN_GAP_MS).map(stretchOf);
    return c.json({ files: files.map((file) => ({ path: file.path, ...stretchOf(file) })), gaps });
  });

  app.get('/api/export', async (c) => {
    const warnings: string[] = [];
    const plan = await planFor(c, { ...chosen(c), warn: (problem) => warnings.push(problem) });
    const summary = summaryOf(plan, isStamped(c));
    return c.json({ ...summary, notes: [...summary.notes, ...warnings] });
  });

  app.get('/api/export.mp4', async (c) => {
    const request = c.req.raw;
    if (current && !current.signal.aborted) refuse(429, 'Another export is being made; try again when it is done');
    current = request;
    const release = (): void => {
      if (current === request) current = undefined;
    };
    try {
      const camera = { ...chosen(c), warn: (problem: string) => log.warn(`Export: ${problem}`) };
      const plan = await planFor(c, camera);
      const name = summaryOf(plan, false).from.slice(0, 19).replaceAll(':', '-');
      const headers = {
        'Content-Type': 'video/mp4',
        'Content-Disposition': `attachment; filename="${name}.mp4"`,
        'X-Accel-Buffering': 'no',
      };
      if (request.method === 'HEAD') {
        release();
        return c.body(null, 200, headers);
      }
      const chunks = render(camera, plan, { stamp: isStamped(c), run: { signal: request.signal } });
      const onError = (error: unknown): void => {
        if (!request.signal.aborted) log.error(`An export failed: ${messageOf(error)}`);
      };
      return c.body(await streamOf(chunks, onError, release), 200, headers);
    } catch (error) {
      release();
      throw error;
    }
  });
  return app;
}

/** A failure before the first bytes is thrown. A later one breaks the download off, so that it cannot pass for whole. */
async function streamOf(
  chunks: AsyncGenerator<Buffer>,
  onError: (error: unknown) => void,
  onEnd: () => void,
): Promise<ReadableStream<Uint8Array>> {
  const first = await chunks.next();
  return new ReadableStream({
    start: (stream) => (first.done ? undefined : stream.enqueue(first.value)),
    async pull(stream) {
      try {
        const { done, value } = await chunks.next();
        if (!done) return stream.enqueue(value);
        stream.close();
      } catch (error) {
        onError(error);
        stream.error(error);
      }
      onEnd();
    },
    cancel: () => chunks.return(undefined).then(onEnd, onEnd),
  });
}
