// The checks from the unit to the disk.
import { clock } from '../../base/clock.ts';
import { Fault } from '../../base/fault.ts';
import { formatBytes } from '../../base/text.ts';
import { isUrl } from '../../capture/url.ts';
import { send } from '../../runtime/commands.ts';
import type { Reply } from '../../runtime/socket.ts';
import { armingWords, recordingWords, type Status } from '../../runtime/status.ts';
import { dropIn } from '../../settings/installed-cameras.ts';
import { destination, driveProblem, outputProblem } from '../install/output-folder.ts';
import { isRoot, readIfReadable } from '../install/steps.ts';
import { hasNetwork, outputAccess, unitState } from '../install/systemd-units.ts';
import { type Check, type CheckContext, installCommandFor } from './check.ts';

/** Longer than the service gives a camera for its first frame. */
const POLL_TIMEOUT_MS = 30_000;

/** Repeats `attempt` until it gives a value or the time is up. */
async function poll<T>(attempt: () => T | undefined | Promise<T | undefined>): Promise<T | undefined> {
  for (const deadlineMs = clock.monotonicMs() + POLL_TIMEOUT_MS; ; await clock.sleep(500)) {
    const answer = await attempt();
    if (answer !== undefined || clock.monotonicMs() > deadlineMs) return answer;
  }
}

/** The value in a watcher's reply. Throws a `Fault` that tells a watcher that hangs from one that is not running. */
function replyValue<T>(reply: Reply<T>, { instance, output }: CheckContext): T {
  if (reply.ok) return reply.value;
  const cure = `sudo systemctl restart ${instance.unit}`;
  if (reply.why === 'unresponsive') throw new Fault(`${instance.unit} does not answer for ${output}: ${cure}`);
  if (reply.why === 'stopped') throw new Fault(`The watcher for ${output} is not running: ${cure}`);
  throw new Fault(reply.message);
}

export const statusOf = async (context: CheckContext): Promise<Status> =>
  replyValue(await send(context.output, 'status'), context);

export const unit: Check = async ({ instance, source }) => {
  const { unit: name } = instance;
  const install = installCommandFor(instance);
  await poll(() => (unitState(name).SubState === 'start' ? undefined : 'settled'));
  const { LoadState, ActiveState, Result, StatusText } = unitState(name);
  if (LoadState === 'masked') throw new Fault(`${name} is masked: sudo systemctl unmask ${name} && ${install}`);
  if (LoadState !== 'loaded') throw new Fault(`systemd does not have ${name}: ${install}`);
  if (isUrl(source) !== hasNetwork(instance)) throw new Fault(`${name} is set up for another source: ${install}`);
  if (ActiveState === 'active') return `${name} is running`;
  if (Result === 'success') throw new Fault(`${name} is stopped: sudo systemctl start ${name}`);
  throw new Fault(`${name} failed (${StatusText || Result}): see journalctl -u ${name}, then ${install}`);
};

/** The service holds the camera, so the test frame is asked of it. */
export const frame: Check = async (context) => {
  // The service may still be saving to the previous output folder. The disk check reports that.
  if (!(await sandboxIsOpen(context))) return 'Not tried, since the output folder has changed';
  const found = await poll(async () => {
    const status = await statusOf(context);
    if (status.armed === false) return 'Not tried, since the camera is disarmed';
    if (status.problems.camera) throw new Fault(status.problems.camera);
    const picture = status.state === 'watching' && replyValue(await send(context.output, 'picture'), context);
    return picture ? `Got one, ${status.size} ${status.format}` : undefined;
  });
  if (found === undefined) throw new Fault('The camera sends no picture: unplug it and plug it in again');
  return found;
};

/** Being disarmed or muted is no fault. A schedule that cannot be followed is. */
export const arming: Check = async (context) => {
  const status = await statusOf(context);
  if (status.problems.arming) throw new Fault(status.problems.arming);
  return armingWords(status).join(' · ') || 'Armed';
};

/** The watcher knows the picture's size, and so whether the areas and zones lie on it. */
export const areas: Check = async (context) => {
  const { state, size, problems } = await statusOf(context);
  if (problems.tuning) throw new Fault(problems.tuning);
  if (problems.mask) throw new Fault(problems.mask);
  return state === 'watching' ? `No area or zone is off the ${size} picture` : 'Not tried, since there is no picture';
};

/** A disk that is getting crowded still takes pictures, so that is a warning. */
export const disk: Check = async (context) => {
  const { instance, settings, output } = context;
  if (!(await sandboxIsOpen(context)))
    throw new Fault(`The sandbox is not set up for ${output}: ${installCommandFor(instance)}`);
  const place = await destination(output, settings.mount);
  const status = await statusOf(context);
  const problem = (await (isRoot() ? outputProblem(place) : driveProblem(place))) ?? status.problems.disk;
  if (problem) throw new Fault(problem);
  const { space, kept } = status.problems;
  const well = `${output} takes pictures${status.free ? `, ${formatBytes(status.free)} free` : ''}`;
  return [well, space, kept].filter(Boolean).join('. Warning: ');
};

/** A deletion that is stuck is a fault: files remain that the owner takes to be gone. */
export const deletions: Check = async (context) => {
  const { problems } = await statusOf(context);
  if (problems.deleting) throw new Fault(problems.deleting);
  return 'None has failed';
};

/** Fewer days than wanted, or an SD card, is worth a word but is no fault. */
export const recording: Check = async (context) => {
  const { recording, problems } = await statusOf(context);
  if (problems.recording) throw new Fault(problems.recording);
  if (!recording) throw new Fault(`The watcher does not record yet: sudo systemctl restart ${context.instance.unit}`);
  return recordingWords(recording);
};

async function sandboxIsOpen({ instance, settings, output }: CheckContext): Promise<boolean> {
  const wanted = output === instance.output ? undefined : outputAccess(await destination(output, settings.mount));
  return readIfReadable(dropIn(instance, 'output')) === wanted;
}
