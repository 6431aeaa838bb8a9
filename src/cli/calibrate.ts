import { Command } from 'commander';
import { counted, plainText } from '../base/text.ts';
import { typedPath } from '../settings/home.ts';
import { instance } from '../settings/installed-cameras.ts';
import { seconds } from '../settings/values.ts';
import { ownSetup, watchedSetups } from '../settings/which-camera.ts';
import type { Calibration } from '../setup/calibrate/calibrate.ts';
import { chart } from './shared/chart.ts';
import { CAPTURING, choiceOf, fpsOption, JUDGING, parsedAs, withExample, withSettings } from './shared/flags.ts';

interface Options {
  readonly seconds: number;
  readonly fps?: number;
  readonly json?: boolean;
  readonly output?: string;
}

export function calibrateCommand(): Command {
  const command = new Command('calibrate')
    .description('Watch an empty scene and recommend settings; writes a heat map and a mask here, or in --output')
    .argument(
      '[source]',
      'A device, libcamera, a URL, a folder or a video (default: ask the running watcher)',
      typedPath,
    )
    .option('--seconds <time>', 'How long to watch', parsedAs(seconds(1, 3600)), 20)
    .addOption(fpsOption())
    .option('--json', 'Print JSON');
  withSettings(command, [...CAPTURING, ...JUDGING, 'output']);
  withExample(command, 'mywebcam calibrate --seconds 60');

  return command.action(async (named: string | undefined, options: Options) => {
    const { findWatcher, observeSource, observeWatcher } = await import('../setup/calibrate/observe.ts');
    const { calibrate } = await import('../setup/calibrate/calibrate.ts');
    const choice = choiceOf(command);
    const { settings, output } = (named ? undefined : watchedSetups(choice)[0]) ?? ownSetup(choice);
    const watched = named ? undefined : await findWatcher(choice, output);
    if (process.stderr.isTTY) console.error(`Watching for ${options.seconds} s; keep out of the picture.`);
    const source = named ?? settings.source ?? instance(choice.name).device;
    const observation = await (watched
      ? observeWatcher(watched, options.seconds)
      : observeSource(source, settings, options.seconds, options.fps));
    const result = await calibrate(observation, options.output ?? '.');
    console.log(options.json ? JSON.stringify(result) : describe(result));
  });
}

function describe({
  source,
  scores,
  threshold,
  median,
  peak,
  recommended,
  restless,
  heatMap,
  mask,
}: Calibration): string {
  const above = scores.filter((score) => score > threshold).length;
  return [
    chart(scores, threshold),
    `${counted(scores.length, 'score')} from ${plainText(source)}: median ${median}, peak ${peak}, ${above} above the threshold.`,
    `${recommended.text}.`,
    `Heat map: ${heatMap}`,
    `Suggested mask: ${mask} (leaves out ${Math.ceil(100 * restless)}% of the picture)`,
  ].join('\n');
}
