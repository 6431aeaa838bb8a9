import { Command } from 'commander';
import type { Request } from '../service/install/plan.ts';

const EXAMPLES = `
Examples:
  sudo mywebcam install
  sudo mywebcam install --camera 046d:0825 --output /mnt/usb/camera
  sudo mywebcam install --name door --camera rtsp://192.0.2.7/stream`;

export function installCommand(): Command {
  return new Command('install')
    .description('set up the service, so that plugging the camera in starts it')
    .option('--camera <camera>', 'a USB id such as 046d:0825, a device, a URL, or "any" (default: the attached one)')
    .option('--name <name>', 'add a further camera, as webcam@NAME.service')
    .option('--output <folder>', 'where pictures go (default: /var/lib/mywebcam)')
    .option('--dry-run', 'show the steps, and take none')
    .addHelpText('after', EXAMPLES)
    .action(async ({ dryRun = false, ...request }: Request & { dryRun?: boolean }) => {
      const { askForCamera } = await import('../service/install/ask.ts');
      const { planInstall } = await import('../service/install/plan.ts');
      const { installReport } = await import('../service/install/report.ts');
      const { requireRootAndSystemd, takeSteps } = await import('../service/install/system.ts');

      if (!dryRun) requireRootAndSystemd();
      const plan = await planInstall(request, askForCamera);
      takeSteps(plan.steps, dryRun);
      if (dryRun) return;
      const { ok, lines } = await installReport(plan);
      console.log(`\n${lines.join('\n')}`);
      if (!ok) process.exitCode = 1;
    });
}
