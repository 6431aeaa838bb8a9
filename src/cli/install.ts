import { Command, Option } from 'commander';
import { typedPath } from '../settings/home.ts';
import { SCHEMA } from '../settings/schema.ts';
import type { Options } from '../setup/install/main.ts';
import { parsedAs, withExample } from './shared/flags.ts';

export function installCommand(): Command {
  const command = new Command('install')
    .description('Set up the service, so that plugging the camera in starts it')
    .option(
      '--camera <camera>',
      'A USB id such as 046d:0825, a device, libcamera, a URL, "network" to search, or "any" (default: the attached one)',
      typedPath,
    )
    .option('--name <name>', 'Add a further camera, as webcam@NAME.service')
    .option('--output <dir>', 'The folder for pictures (default: /var/lib/mywebcam)', typedPath)
    .option('--detector <name>', SCHEMA.detector.about, parsedAs(SCHEMA.detector))
    .option('--clips', SCHEMA.clips.about)
    .option('--no-clips', 'Turn them off again')
    .option('--viewer', 'Also turn on the web page, at http://127.0.0.1:8080/')
    .option('--no-viewer', 'Turn it off again')
    .option('--notify', 'Also turn on the notifier, for the targets in the config')
    .option('--no-notify', 'Turn it off again')
    .option('--dry-run', 'Show the steps, and take none')
    .addOption(new Option('--renew', "For the package's upgrade: only renew the copies of its units").hideHelp());
  withExample(
    command,
    'sudo mywebcam install',
    'sudo mywebcam install --detector adaptive --clips --viewer',
    'sudo mywebcam install --camera 046d:0825 --output /mnt/usb/camera',
    'sudo mywebcam install --name yard --camera network',
    'sudo mywebcam install --name door --camera rtsp://192.0.2.7/stream',
  );

  return command.action(async (options: Options) => {
    const { install } = await import('../setup/install/main.ts');
    process.exitCode = await install(options);
  });
}
