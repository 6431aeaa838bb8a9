import { Command } from 'commander';
import type { Request } from '../service/install/plan.ts';
import { withExample } from './options.ts';

export function installCommand(): Command {
  const command = new Command('install')
    .description('Set up the service, so that plugging the camera in starts it')
    .option('--camera <camera>', 'A USB id such as 046d:0825, a device, a URL, or "any" (default: the attached one)')
    .option('--name <name>', 'Add a further camera, as webcam@NAME.service')
    .option('--output <dir>', 'The folder for pictures (default: /var/lib/mywebcam)')
    .option('--dry-run', 'Show the steps, and take none');
  withExample(
    command,
    'sudo mywebcam install',
    'sudo mywebcam install --camera 046d:0825 --output /mnt/usb/camera',
    'sudo mywebcam install --name door --camera rtsp://192.0.2.7/stream',
  );

  return command.action(async ({ dryRun = false, ...request }: Request & { dryRun?: boolean }) => {
    const { askForCamera } = await import('../service/install/ask.ts');
    const { planInstall } = await import('../service/install/plan.ts');
    const { installReport } = await import('../service/install/report.ts');
    const { requireRootAndSystemd, takeSteps } = await import('../service/install/system.ts');

    if (!dryRun) requireRootAndSystemd();
    const plan = await planInstall(request, askForCamera);
    await takeSteps(plan.steps, dryRun);
    if (dryRun) return;
    const { ok, lines } = await installReport(plan);
    console.log(`\n${lines.join('\n')}`);
    if (!ok) process.exitCode = 1;
  });
}
