import { Command } from 'commander';
import { watchedCameras } from '../settings/which-camera.ts';
import { choiceOf, withExample, withSettings } from './shared/flags.ts';

/** As systemctl has it for a unit that is not running. */
const NOT_RUNNING = 3;

export function statusCommand(): Command {
  const command = new Command('status')
    .description('Say how each camera is doing; exits 3 if one is not being watched')
    .option('--json', 'Print a JSON array, one object a camera');
  withSettings(command, ['output']);
  withExample(command, 'mywebcam status --json');

  return command.action(async ({ json }: { json?: boolean }) => {
    const { cameraReport } = await import('../viewer/camera-report.ts');
    const reports = await Promise.all(watchedCameras(choiceOf(command)).map((camera) => cameraReport(camera)));
    const lines = reports.map(({ name, line }) => (reports.length > 1 ? `${name ?? 'webcam'}: ${line}` : line));
    console.log(json ? JSON.stringify(reports) : lines.join('\n'));
    if (reports.some(({ state }) => state === 'stopped' || state === 'lost')) process.exitCode = NOT_RUNNING;
  });
}
