// `mywebcam install`, from its flags to its last question.
import { existsSync } from 'node:fs';
import { Fault } from '../../base/fault.ts';
import { ROOT } from '../../base/package.ts';
import { plainText } from '../../base/text.ts';
import { dropIn, type Instance, installedInstances, instance } from '../../settings/installed-cameras.ts';
import { openConfig } from './config.ts';
import { handOverIfOld, PACKAGED } from './copy-program.ts';
import { askFirstQuestions } from './first-questions.ts';
import { chosenSettings, type Request } from './install.ts';
import { planWithOwner } from './plan-with-owner.ts';
import { DRY_RUN, requireRootAndSystemd, run, runSteps } from './steps.ts';
import { ffmpegHint, installReport } from './summary.ts';
import { renewUnits } from './systemd-units.ts';
import { offerPhoneAccess } from './viewer-access.ts';
import { planViewerAndNotifier, type ServiceChoices, viewerIsOn } from './viewer-and-notifier.ts';

export interface Options extends Request, ServiceChoices {
  readonly dryRun?: boolean;
  readonly renew?: boolean;
}

/** Returns the exit status. */
export async function install({ dryRun = false, renew, viewer, notify, ...given }: Options): Promise<number> {
  if (renew) return renewPackage(dryRun);
  const handedOver = handOverIfOld();
  if (handedOver !== undefined) return handedOver;
  if (!dryRun) requireRootAndSystemd();

  // Where only named cameras are installed, `install --viewer` alone must not set up the unnamed first camera.
  const viewerOrNotifierOnly = (viewer ?? notify) !== undefined && Object.keys(given).length === 0;
  const request: Request = viewerOrNotifierOnly ? { name: installedInstances()[0]?.name } : given;
  const isFirstSetUp = !existsSync(dropIn(instance(request.name), 'camera'));
  const plan = await planWithOwner(request);
  for (const warning of plan.warnings) console.error(`Warning: ${plainText(warning)}`);
  if (dryRun) console.log(DRY_RUN);
  await runSteps(plan.steps, dryRun);
  const isOnTerminal = process.stdin.isTTY && process.stdout.isTTY;
  if (viewer && isOnTerminal && !dryRun) await offerPhoneAccess();
  const viewerAndNotifier = await planViewerAndNotifier({ viewer, notify });
  await runSteps(viewerAndNotifier.steps, dryRun);
  if (dryRun) return 0;

  const { ok, lines } = await installReport(plan, viewerAndNotifier.lines);
  console.log(`\n${lines.join('\n')}`);
  const { copyProblems } = viewerAndNotifier;
  for (const problem of copyProblems) console.error(`\nCopies will fail. ${plainText(problem)}`);
  if (copyProblems.length > 0) console.error('\nOnce that is mended, run this install again.');
  const hasChosen = (request.detector ?? request.clips ?? viewer) !== undefined;
  if (ok && isFirstSetUp && !hasChosen && isOnTerminal) await offerMore(plan.instance);
  return ok && copyProblems.length === 0 ? 0 : 1;
}

/** The camera is set up by now, so nothing is lost if the owner walks away or presses Ctrl-C. */
async function offerMore(camera: Instance): Promise<void> {
  const { viewer, ...answers } = await askFirstQuestions(openConfig(camera).settings, viewerIsOn());
  if (Object.keys(answers).length > 0) {
    const restart = { description: `Restart ${camera.unit}`, run: () => run('systemctl', 'try-restart', camera.unit) };
    await runSteps([openConfig(camera).saving(chosenSettings(answers)), restart], false);
  }
  if (viewer) await offerPhoneAccess();
  const { steps, lines } = viewer ? await planViewerAndNotifier({ viewer }) : { steps: [], lines: [] };
  await runSteps(steps, false);
  for (const line of [...lines, ...(answers.clips ? ffmpegHint(camera) : [])]) console.log(line);
}

async function renewPackage(dryRun: boolean): Promise<number> {
  if (ROOT !== PACKAGED.root) throw new Fault('--renew is for the Debian package alone; leave it out');
  await runSteps(renewUnits(), dryRun);
  return 0;
}
