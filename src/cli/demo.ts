import { Command } from 'commander';
import { seconds } from '../settings/values.ts';
import { ownSetup } from '../settings/which-camera.ts';
import { choiceOf, JUDGING, parsedAs, SAVING, withExample, withSettings } from './shared/flags.ts';

export function demoCommand(): Command {
  const command = new Command('demo')
    .description('Watch a drawn room that someone walks through, with no camera')
    .option('--seconds <time>', 'Stop after this long (default: on Ctrl-C)', parsedAs(seconds(0.1, 86_400)));
  withSettings(command, ['size', 'interval', ...JUDGING, 'objects', ...SAVING, 'log-format']);
  withExample(command, 'mywebcam demo --seconds 10');

  return command.action(async (options: { seconds?: number }) => {
    const { demoRecording } = await import('../capture/demo-scene.ts');
    const { playing } = await import('../capture/recording.ts');
    const { watch } = await import('../service/main.ts');
    // Without the installed config, which would put the demo's pictures among the real ones.
    const choice = choiceOf(command);
    const setup = ownSetup({ ...choice, config: choice.config ?? '/dev/null' });
    const { size, interval } = setup.settings;
    const scene = demoRecording(size, 1 / Math.max(0.04, interval), options.seconds ?? Infinity);
    await watch({ ...setup, settings: { ...setup.settings, 'clip-source': undefined } }, playing(scene, interval));
  });
}
