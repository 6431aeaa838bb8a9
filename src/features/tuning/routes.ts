// The editor's routes. They need `viewer-edit` and a password. The viewer may write nothing, so it asks the watcher.
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { HTTPException } from 'hono/http-exception';
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { parseJson } from '../../base/json.ts';
import { send } from '../../runtime/commands.ts';
import { type Reply, TIMEOUT_MS } from '../../runtime/socket.ts';
import type { Setup } from '../../settings/which-camera.ts';
import { editedCamera, isEditable } from '../asked-camera.ts';
import { isFromOwnPage, NOT_FROM_OWN_PAGE } from '../own-page.ts';

const PATH = '/api/tuning';
const MAX_BODY_BYTES = 100_000;
const BODY = v.object({ revision: v.string(), settings: v.record(v.string(), v.unknown()) });
const STALE = 'The settings were changed elsewhere after this editor read them, so nothing was saved';

export const isTuningRequest = (setups: readonly Setup[], { req }: Context): boolean =>
  req.method === 'POST' && req.path === PATH && setups.some(isEditable);

function refuse(status: HTTPException['status'], message: string): never {
  throw new HTTPException(status, { message });
}

export function tuningRoutes(setups: readonly Setup[], hasPassword: boolean): Hono {
  const chosen = (c: Context): Setup => editedCamera(setups, c, hasPassword);
  const answerOf = <T>(reply: Reply<T>): T =>
    reply.ok ? reply.value : refuse(reply.why === 'refused' ? 422 : 503, reply.message);
  const onError = (): never => refuse(413, 'The areas have too many corners in all; simplify them');

  return new Hono()
    .get(PATH, async (c) => c.json(answerOf(await send(chosen(c).output, 'tuning'))))
    .post(PATH, bodyLimit({ maxSize: MAX_BODY_BYTES, onError }), async (c) => {
      const { output } = chosen(c);
      if (!isFromOwnPage(c)) refuse(403, NOT_FROM_OWN_PAGE);
      const edit = parseJson(BODY, await c.req.text()) ?? refuse(400, 'Send JSON with a revision and settings');
      const state = answerOf(await send(output, 'tune', { ...edit, deadlineMs: clock.wallMs() + TIMEOUT_MS }));
      return state === 'stale' ? refuse(409, STALE) : c.json(state);
    });
}
