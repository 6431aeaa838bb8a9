// The routes that arm and mute. They are there only with `remote-control`.
import { type Context, Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { clock } from '../../base/clock.ts';
import { Fault } from '../../base/fault.ts';
import { asked, READS_NO_BODY, refuseOtherParameters, startOfBody } from '../../runtime/bad-request.ts';
import { sendRemoteCommand } from '../../runtime/commands.ts';
import { DURATION_RULE, parseDuration, parseEnd } from '../../settings/when.ts';
import type { Setup } from '../../settings/which-camera.ts';
import { askedCamera } from '../asked-camera.ts';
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

/** Such as 1h or 07:00. A bare number may be there to defeat a cache. */
const isLength = (text: string): boolean => /\d:\d\d/.test(text) || (/[a-z]$/i.test(text) && !!parseDuration(text));

/**
 * These routes have always ignored other parameters and a body, and callers rely on that. Only a length in the wrong
 * place is refused, since to ignore it would disarm the camera for good.
 */
async function refuseMisplacedLength(c: Context): Promise<void> {
  const given = Object.entries(c.req.queries()).filter(([name]) => !['for', 'until'].includes(name));
  const harmless = given.filter(([name, values]) => name === 'camera' || !values.some(isLength));
  refuseOtherParameters(
    c,
    ['for', 'until'],
    [],
    harmless.map(([name]) => name),
  );
  if (/(^|[&"])(for|until)(=|"\s*:)/.test(await startOfBody(c))) {
    throw new HTTPException(400, { message: READS_NO_BODY });
  }
}

export function armingRoutes(setups: readonly Setup[]): Hono {
  const app = new Hono();
  for (const [verb, command] of Object.entries(VERBS)) {
    app.post(`/api/${verb}`, async (c) => {
      if (!isFromOwnPage(c)) return c.json({ error: NOT_FROM_OWN_PAGE }, 403);
      await refuseMisplacedLength(c);
      const seconds = asked(() => secondsOf(c));
      const setup = askedCamera(setups, c);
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
