import { resolve } from 'node:path';
import { Command } from 'commander';
import { Fault } from '../base/fault.ts';
import { realPath } from '../base/paths.ts';
import { counted, plainText } from '../base/text.ts';
import { localTime } from '../base/time.ts';
import type { Recording } from '../capture/recording.ts';
import { typedPath } from '../settings/home.ts';
import { parseSpan } from '../settings/when.ts';
import { ownSetup, type Setup, watchedSetups } from '../settings/which-camera.ts';
import type { ReplayedFrame } from '../setup/replay.ts';
import { choiceOf, fpsOption, JUDGING, SAVING, withExample, withSettings, withSpan } from './shared/flags.ts';
import { Progress } from './shared/progress.ts';
import { gapLine } from './shared/stretches.ts';

interface Flags {
  readonly fps?: number;
  readonly json?: boolean;
  readonly output?: string;
  readonly since?: string;
  readonly until?: string;
  readonly from?: string;
}

type Warn = (problem: string) => void;
type Opened = Promise<{ recording: Recording; setup: Setup }>;

const addPath = (path: string, earlier: string[] = []): string[] => [...earlier, typedPath(path)];

export function replayCommand(): Command {
  const command = new Command('replay')
    .description(
      'Run the detector over folders, videos or a span of the recording, at full speed; saves only with --output',
    )
    .argument('[paths...]', 'Videos, and folders of pictures or videos; they are read as one recording', addPath)
    .addOption(fpsOption())
    .option('--json', 'Print one line of JSON a frame');
  withSpan(command).option(
    '--from <dir>',
    "With --since: the output folder that holds the recording (default: the camera's)",
    typedPath,
  );
  withSettings(command, [...JUDGING, 'objects', ...SAVING]);
  withExample(
    command,
    'mywebcam replay garden.mp4 --detector adaptive --output found',
    'mywebcam replay --since 14:00 --until 14:10 --sensitivity 8',
  );

  return command.action(async (paths: string[], options: Flags) => {
    const { replay, replayPipeline } = await import('../setup/replay.ts');
    const progress = new Progress();
    const warn = (problem: string): void => progress.warn(plainText(problem));
    const open = paths.length > 0 ? openFiles : openOwnRecording;
    const { recording, setup } = await open(command, warn);
    const { output } = setup;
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

function setupFor(command: Command, warn: Warn): Setup {
  const setup = ownSetup(choiceOf(command));
  for (const warning of setup.warnings ?? []) warn(warning);
  return setup;
}

function refuseFlags(command: Command, names: readonly string[], reason: string): void {
  const given = names.find((name) => command.getOptionValue(name) !== undefined);
  if (given) throw new Fault(`--${given} ${reason}`);
}

async function openFiles(command: Command, warn: Warn): Opened {
  refuseFlags(
    command,
    ['since', 'until', 'from'],
    "is for the camera's own recording; leave out either it or the files",
  );
  const setup = setupFor(command, warn);
  const { openRecording } = await import('../capture/open.ts');
  const options = { ...setup.settings, fps: command.opts<Flags>().fps, warn };
  return { setup, recording: await openRecording(command.processedArgs[0], options) };
}

async function openOwnRecording(command: Command, warn: Warn): Opened {
  const flags = command.opts<Flags>();
  if (flags.since === undefined) {
    throw new Fault('Say what to replay: videos or folders, or a span of the recording with --since and --until');
  }
  refuseFlags(
    command,
    ['fps', 'rotate', 'flip', 'stamp'],
    'cannot change the recording, which is used as it was saved',
  );
  const [span, setup] = [parseSpan(flags, '--'), setupFor(command, warn)];
  const { config, name } = choiceOf(command);
  const folder = resolve(flags.from ?? (watchedSetups({ config, name })[0] as Setup).output);
  if (flags.output !== undefined && realPath(setup.output) === realPath(folder)) {
    throw new Fault(`--output must be another folder than ${folder}, whose events would be there twice`);
  }
  const { openSpan } = await import('../setup/replay-span.ts');
  const { gaps, ...opened } = await openSpan(folder, span, setup, warn);
  const timeAt = (ms: number): string => localTime(Math.round(ms));
  for (const { fromMs, toMs } of gaps) console.error(gapLine({ from: timeAt(fromMs), to: timeAt(toMs) }));
  return opened;
}

function describe(outcome: ReplayedFrame): string | undefined {
  const { file = `frame ${outcome.frame}`, at, time } = outcome;
  const name =
    time?.slice(0, 21).replace('T', ' ') ?? plainText(at === undefined ? file : `${file} at ${at.toFixed(1)} s`);
  if ('dropped' in outcome) return `${name}  dropped: ${outcome.dropped}`;
  const seen = outcome.objects?.map(({ kind, confidence }) => `, ${kind} ${confidence}`).join('') ?? '';
  return outcome.motion ? `${name}  motion, score ${outcome.score}${seen}` : undefined;
}
