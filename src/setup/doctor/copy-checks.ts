// The check of each [[copy]]: first what would fail only under the notifier's unit, and then a trial.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Fault } from '../../base/fault.ts';
import { MINUTE_MS } from '../../base/time.ts';
import type { CopyRoute } from '../../notify/copy/route.ts';
import { planFor } from '../../notify/plan.ts';
import { send } from '../../runtime/commands.ts';
import { copyFailure, copyWords } from '../../runtime/status.ts';
import { dropIn } from '../../settings/installed-cameras.ts';
import { isFolder } from '../../settings/targets.ts';
import { COPIER, copyAccess, copyDestination } from '../install/copy-folder.ts';
import { placeProgram } from '../install/copy-program.ts';
import { driveProblem, outputProblem } from '../install/output-folder.ts';
import { rcloneConfigProblem, rcloneConfigWarning, rcloneProblem, SERVICE_PATH } from '../install/rclone.ts';
import { identityOf, isRoot, NOTIFIER, NOTIFIER_USER, readIfReadable } from '../install/steps.ts';
import { unitState } from '../install/systemd-units.ts';
import type { Check, CheckContext } from './check.ts';

const INSTALL = 'sudo mywebcam install --notify';
/** As units/webcam-notify.service has it. */
const STATE_FOLDER = '/var/lib/webcam-notify';
const TRIAL_TIMEOUT_MS = 3 * MINUTE_MS;

/** One check for each copy of this camera's events, the first camera's shared ones included. */
export function copyChecks({ output }: CheckContext): Check[] {
  const { copies } = planFor({ service: true });
  return copies.flatMap((copy, index) => (copy.camera.output === output ? [() => checkCopy(copy, index)] : []));
}

async function checkCopy(copy: CopyRoute, index: number): Promise<string> {
  const file = copy['rclone-config'];
  const problem =
    rcloneProblem() ?? (file && rcloneConfigProblem(file)) ?? (await folderProblem(copy)) ?? notifierProblem();
  if (problem) throw new Fault(problem);
  // A trial as anyone else would leave folders that the notifier cannot write in.
  const failure = isRoot() ? await trialAsNotifier(index) : '';
  const reply = await send(copy.camera.output, 'status');
  const status = reply.ok ? reply.value : undefined;
  const reported = status?.copies?.find(({ to }) => to === copy.place);
  if (failure) throw new Fault(copyFailure(copy.place, failure));
  if (status?.problems.copy && (!reported || reported.problem)) throw new Fault(status.problems.copy);
  const trial = isRoot() ? `${copy.place} takes files` : `${copy.place} was not tried, since that needs sudo`;
  const found = [trial, reported && copyWords(reported)].filter(Boolean).join('. ');
  return [found, file && rcloneConfigWarning(file)].filter(Boolean).join('. Warning: ');
}

async function folderProblem({ to, camera }: CopyRoute): Promise<string | undefined> {
  if (!isFolder(to)) return undefined;
  const place = await copyDestination(to, [camera.output]);
  const isOpen = readIfReadable(dropIn({ unit: NOTIFIER }, 'copy'))?.includes(copyAccess(place));
  if (!isOpen) return `The notifier's sandbox is not set up for ${to}: ${INSTALL}`;
  return isRoot() ? outputProblem(place, COPIER) : driveProblem(place);
}

function notifierProblem(): string | undefined {
  return unitState(NOTIFIER).ActiveState === 'active' ? undefined : `${NOTIFIER} is not running: ${INSTALL}`;
}

/** The failure in words, or nothing. It runs the notifier's program, as its user and with its view of the folders. */
async function trialAsNotifier(index: number): Promise<string> {
  const { node, root } = placeProgram().program;
  const view = ['--mount', `--target=${unitState(NOTIFIER).MainPID}`];
  const words = [
    ...view,
    'setpriv',
    ...identityOf(NOTIFIER_USER),
    node,
    join(root, 'dist/setup/doctor/try-copy.js'),
    `${index}`,
  ];
  const env = { PATH: SERVICE_PATH, HOME: STATE_FOLDER, STATE_DIRECTORY: STATE_FOLDER };
  return promisify(execFile)('nsenter', words, { env, cwd: '/', timeout: TRIAL_TIMEOUT_MS }).then(
    ({ stdout }) => stdout,
    ({ killed }) =>
      killed ? 'there is no answer; check its server' : `user ${NOTIFIER_USER} could not run the trial: ${INSTALL}`,
  );
}
