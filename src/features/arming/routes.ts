// The routes that arm and mute. They are there only with `remote-control`.
import { type Context, Hono } from 'hono';
import { composed } from '../../base/camera-name.ts';
import { clock } from '../../base/clock.ts';
import { Fault } from '../../base/fault.ts';
import { asked, refuseBody, refuseOtherParameters } from '../../runtime/bad-request.ts';
import { sendRemoteCommand } from '../../runtime/commands.ts';
import { DURATION_RULE, parseDuration, parseEnd } from '../../settings/when.ts';
import type { Setup } from '../../settings/which-camera.ts';
import { isFromOwnPage, NOT_FROM_OWN_PAGE } from '../own-page.ts';
import type { Report } from '../report.ts';
import { VERBS } from './overrides.ts';

const isControlled = ({ settings }: Setup): boolean => settings['remote-control'];

/** The buttons need the setting here as well as in the watcher. */
export const asOffered = (report: Report, setup: Setup): Report =>
  report.state === 'stopped' || isControlled(setup) ? report : { ...report, remoteControl: false };

export const isArmingRequest = (setups: readonly Setup[], { req }: Context): boolean =>
  req.method === 'POST' && Object.keys(VERBS).some((verb) => req.path === `/api/${verb}`) && setups.some(isControlled);

/** How long the command is to last. Undefined if the request does not say. */
function secondsOf({ req }: Context): number | undefined {
  const [duration, until] = [req.query('for'), req.query('until')];
  if (duration !== undefined && until !== undefined) throw new Fault('Give either for or until');
  if (until !== undefined) return Math.max(parseEnd(until) - clock.wallMs(), 1) / 1000;
  if (duration === undefined) return undefined;
  const seconds = parseDuration(duration);
  if (seconds === undefined) throw new Fault(`for "${duration}" ${DURATION_RULE}`);
  return seconds;
}

export function armingRoutes(setups: readonly Setup[]): Hono {
  const app = new Hono();
  for (const [verb, command] of Object.entries(VERBS)) {
    app.post(`/api/${verb}`, async (c) => {
      if (!isFromOwnPage(c)) return c.json({ error: NOT_FROM_OWN_PAGE }, 403);
      refuseOtherParameters(c, ['for', 'until']);
      await refuseBody(c);
      const seconds = asked(() => secondsOf(c));
      const name = c.req.query('camera');
      const setup = setups.find(({ service }) => !name || service?.name === composed(name));
      if (!setup) return c.json({ error: 'There is no such camera' }, 404);
      if (!isControlled(setup)) return c.json({ error: "remote-control is off in this camera's config" }, 403);
      const reply = await sendRemoteCommand(setup.output, { ...command, from: 'viewer', seconds });
      if (reply.ok) {
        const until = reply.value === true ? undefined : reply.value[`${command.switch}ChangesAt`];
        return c.json({ [command.switch]: command.on, until });
      }
      if (reply.why === 'refused') return c.json({ error: `The watcher refused the command: ${reply.message}` }, 409);
      return c.json({ error: `${reply.message}; use mywebcam ${verb} on the camera's computer` }, 503);
    });
  }
  return app;
}
