import { Command } from 'commander';
import { withExample } from './shared/flags.ts';

export function uninstallCommand(): Command {
  const command = new Command('uninstall')
    .description('Take the services and rules away, leaving pictures and settings')
    .option('--name <name>', 'Only this camera (default: every camera)')
    .option('--dry-run', 'Show the steps, and take none');
  withExample(command, 'sudo mywebcam uninstall', 'sudo mywebcam uninstall --name door');

  return command.action(async ({ name, dryRun = false }: { name?: string; dryRun?: boolean }) => {
    const { planViewerAndNotifier } = await import('../setup/install/viewer-and-notifier.ts');
    const { planUninstall } = await import('../setup/install/uninstall.ts');
    const { DRY_RUN, requireRootAndSystemd, runSteps } = await import('../setup/install/steps.ts');

    const { instances, steps } = planUninstall(name);
    if (steps.length === 0) return console.log('Nothing is installed.');
    if (dryRun) console.log(DRY_RUN);
    else requireRootAndSystemd();
    await runSteps(steps, dryRun);
    if (!dryRun) await runSteps((await planViewerAndNotifier({})).steps, dryRun);
    for (const { config } of instances) console.log(`The pictures stay, and so do the settings in ${config}.`);
  });
}
