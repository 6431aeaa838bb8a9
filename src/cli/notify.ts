import { Command, Option } from 'commander';
import { Fault } from '../base/fault.ts';
import type { Choice } from '../settings/which-camera.ts';
import { failAsService } from './shared/fail-as-service.ts';
import { choiceOf, withExample, withSettings } from './shared/flags.ts';

const NO_TARGETS =
  'Nobody to notify: add a [[command]], [[webhook]], [[ntfy]], [[apprise]], [mqtt], [[copy]] or [[heartbeat]] section to the config';

export function notifyCommand(): Command {
  const command = new Command('notify')
    .description(
      "Send each camera's events to the commands, webhooks, ntfy topics, Apprise URLs and MQTT broker in the config, and copy them off the box",
    )
    .option('--test', 'Send a test message to each target and say what failed; exits 1 if one did')
    .addOption(new Option('--service', 'Run as the systemd unit does').hideHelp());
  withSettings(command, ['output', 'log-format']);
  withExample(command, 'mywebcam notify --test');

  return command.action(async ({ test = false }: { test?: boolean }) => {
    const choice = choiceOf(command);
    await run(choice, test).catch((error) => (choice.service ? failAsService(error) : Promise.reject(error)));
  });
}

async function run(choice: Choice, test: boolean): Promise<void> {
  const [{ planFor, labelsOf }, { notify, exitIdle }, { tryTargets }, { createLog }] = await Promise.all([
    import('../notify/plan.ts'),
    import('../notify/main.ts'),
    import('../notify/test-message.ts'),
    import('../runtime/log.ts'),
  ]);
  const plan = planFor(choice);
  for (const warning of plan.warnings) createLog(plan.logFormat).warn(warning);
  if (labelsOf(plan).length === 0) {
    if (!choice.service) throw new Fault(NO_TARGETS);
    exitIdle(plan, NO_TARGETS);
  } else if (!test) await notify(plan);
  else if (!(await tryTargets(plan))) process.exitCode = 1;
}
