import { Command, Option } from 'commander';
import { typedPath } from '../settings/home.ts';
import { instance } from '../settings/installed-cameras.ts';
import { makesVideo } from '../settings/schema.ts';
import { ownSetup } from '../settings/which-camera.ts';
import { failAsService } from './shared/fail-as-service.ts';
import { CAPTURING, choiceOf, fpsOption, JUDGING, SAVING, withExample, withSettings } from './shared/flags.ts';

export function watchCommand(): Command {
  const command = new Command('watch')
    .description('Watch a camera and save the frames that differ, to ./monitor unless told otherwise')
    .argument(
      '[source]',
      'A device (default: /dev/mywebcam), libcamera, a URL, or a folder or video played in real time',
      typedPath,
    )
    .addOption(fpsOption())
    .addOption(new Option('--service', 'Run as the systemd unit does').hideHelp());
  withSettings(command, [
    ...CAPTURING,
    ...JUDGING,
    'objects',
    ...SAVING,
    'clip-source',
    'sound',
    'log-format',
    'log-level',
  ]);
  withExample(command, 'mywebcam watch /dev/video0 --threshold 900 --output ~/pictures');

  return command.action(async (named: string | undefined, { fps }: { fps?: number }) => {
    const choice = choiceOf(command);
    const [{ findSource }, { watch }, { createLog, createTrace }] = await Promise.all([
      import('../capture/open.ts'),
      import('../service/main.ts'),
      import('../runtime/log.ts'),
    ]);
    try {
      const setup = ownSetup(choice);
      const source = named ?? setup.settings.source ?? instance(choice.name).device;
      const warn = (problem: string): void => createLog(setup.settings['log-format']).warn(problem);
      const { 'clip-rate': rate, 'clip-source': large } = setup.settings;
      // With a clip-source, this stream is only judged, and need not come at the rate of clips.
      const clipRate = makesVideo(setup.settings) && !large ? rate : undefined;
      await watch(
        setup,
        await findSource(source, { ...setup.settings, fps, warn, clipRate, trace: createTrace(setup.settings) }),
      );
    } catch (error) {
      if (!choice.service) throw error;
      await failAsService(error);
    }
  });
}
