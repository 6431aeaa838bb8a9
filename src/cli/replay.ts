import { Command } from 'commander';
import { counted, plainText } from '../base/text.ts';
import { typedPath } from '../settings/home.ts';
import { ownSetup } from '../settings/which-camera.ts';
import type { ReplayedFrame } from '../setup/replay.ts';
import { choiceOf, fpsOption, JUDGING, SAVING, withExample, withSettings } from './shared/flags.ts';
import { Progress } from './shared/progress.ts';

const addPath = (path: string, earlier: string[] = []): string[] => [...earlier, typedPath(path)];

export function replayCommand(): Command {
  const command = new Command('replay')
    .description('Run the detector over every frame of folders or videos, at full speed; saves only with --output')
    .argument('<paths...>', 'Videos, and folders of pictures or videos; they are read as one recording', addPath)
    .addOption(fpsOption())
    .option('--json', 'Print one line of JSON a frame');
  withSettings(command, [...JUDGING, 'objects', ...SAVING]);
  withExample(command, 'mywebcam replay garden.mp4 --detector adaptive --output found');

  return command.action(async (paths: string[], options: { fps?: number; json?: boolean; output?: string }) => {
    const { openRecording } = await import('../capture/open.ts');
    const { replay, replayPipeline } = await import('../setup/replay.ts');
    const setup = ownSetup(choiceOf(command));
    const { settings, output } = setup;
    const progress = new Progress();
    const warn = (problem: string): void => progress.warn(plainText(problem));
    for (const warning of setup.warnings ?? []) warn(warning);
    const recording = await openRecording(paths, { ...settings, fps: options.fps, warn });
    const saving = options.output !== undefined;
    if (saving) await (await import('../runtime/commands.ts')).refuseIfWatched(output);
    if (saving && setup.note) warn(setup.note);
    const pipeline = await replayPipeline(recording, setup, saving);
    let [frames, moving, dropped] = [0, 0, 0];
    const warned = new Set<string>();
    for await (const outcome of replay(recording, pipeline)) {
      const { mask } = pipeline.status.problems;
      if (mask && !warned.has(mask)) {
        warned.add(mask);
        warn(mask);
      }
      frames++;
      if ('dropped' in outcome) dropped++;
      else if (outcome.motion) moving++;
      const line = options.json ? JSON.stringify(outcome) : describe(outcome);
      if (line) progress.print(line);
      progress.show(frames, recording.length);
    }
    progress.clear();
    const saved = saving ? `; ${pipeline.store.status.saved} saved in ${output}` : '';
    console[options.json ? 'error' : 'log'](
      `${counted(frames, 'frame')}: ${moving} with motion, ${dropped} dropped${saved}`,
    );
  });
}

function describe(outcome: ReplayedFrame): string | undefined {
  const { file = `frame ${outcome.frame}`, at } = outcome;
  const name = plainText(at === undefined ? file : `${file} at ${at.toFixed(1)} s`);
  if ('dropped' in outcome) return `${name}  dropped: ${outcome.dropped}`;
  const seen = outcome.objects?.map(({ kind, confidence }) => `, ${kind} ${confidence}`).join('') ?? '';
  return outcome.motion ? `${name}  motion, score ${outcome.score}${seen}` : undefined;
}
