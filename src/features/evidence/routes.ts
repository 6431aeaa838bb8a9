// The routes that keep and delete events. They need `viewer-edit` and a password. The viewer may write nothing, so it
// asks the watcher.
import { type Context, Hono } from 'hono';
import { clock } from '../../base/clock.ts';
import { refuseBody, refuseOtherParameters } from '../../runtime/bad-request.ts';
import { send } from '../../runtime/commands.ts';
import { TIMEOUT_MS } from '../../runtime/socket.ts';
import type { Setup } from '../../settings/which-camera.ts';
import { editedCamera, isEditable } from '../asked-camera.ts';
import { isFromOwnPage, NOT_FROM_OWN_PAGE } from '../own-page.ts';
import { OUT_OF_REACH } from './out-of-reach.ts';

const VERBS = ['keep', 'unkeep', 'delete'] as const;
const PATH = new RegExp(`^/api/events/[^/]+/(${VERBS.join('|')})$`);

export const isEditRequest = (setups: readonly Setup[], { req }: Context): boolean =>
  req.method === 'POST' && PATH.test(req.path) && setups.some(isEditable);

export function evidenceRoutes(setups: readonly Setup[], hasPassword: boolean): Hono {
  const app = new Hono();
  for (const verb of VERBS) {
    app.post(`/api/events/:id/${verb}`, async (c) => {
      const setup = editedCamera(setups, c, hasPassword);
      if (!isFromOwnPage(c)) return c.json({ error: NOT_FROM_OWN_PAGE }, 403);
      refuseOtherParameters(c, []);
      await refuseBody(c);
      const id = c.req.param('id');
      const reply = await send(setup.output, 'edit', { verb, id, deadlineMs: clock.wallMs() + TIMEOUT_MS });
      if (!reply.ok) {
        if (reply.why === 'refused') return c.json({ error: `The watcher refused the command: ${reply.message}` }, 409);
        return c.json({ error: `${reply.message}; use mywebcam ${verb} on the camera's computer` }, 503);
      }
      if (reply.value === 'no such event') return c.json({ error: 'There is no such event' }, 404);
      if (verb !== 'delete') return c.json({ id, kept: verb === 'keep' });
      const { isFinished: finished, notes } = reply.value;
      const answer = { id, deleted: true, finished, notes: [...notes, OUT_OF_REACH] };
      // The browser has been told that it may keep the event's pictures for an hour.
      return c.json(answer, finished ? 200 : 202, { 'Clear-Site-Data': '"cache"' });
    });
  }
  return app;
}
