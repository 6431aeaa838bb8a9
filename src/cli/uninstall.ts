import { Command } from 'commander';

export function uninstallCommand(): Command {
  return new Command('uninstall')
    .description('take the services and rules away, leaving pictures and settings')
    .option('--name <name>', 'only this camera (default: every camera)')
    .option('--dry-run', 'show the steps, and take none')
    .addHelpText('after', '\nExamples:\n  sudo mywebcam uninstall\n  sudo mywebcam uninstall --name door')
    .action(async ({ name, dryRun = false }: { name?: string; dryRun?: boolean }) => {
      const { planUninstall } = await import('../service/install/remove.ts');
      const { requireRootAndSystemd, takeSteps } = await import('../service/install/system.ts');

      const { instances, steps } = planUninstall(name);
      if (steps.length === 0) return console.log('Nothing is installed.');
      if (!dryRun) requireRootAndSystemd();
      takeSteps(steps, dryRun);
      for (const { config } of instances) console.log(`The pictures stay, and so do the settings in ${config}.`);
    });
}
