import { resolve } from 'node:path';
import { Command } from 'commander';
import { codeOf, Fault, reasonOf } from '../base/fault.ts';
import { formatBytes, plainText } from '../base/text.ts';
import type { Summary } from '../features/export/command.ts';
import { typedPath } from '../settings/home.ts';
import { parseSpan } from '../settings/when.ts';
import { type Setup, watchedSetups } from '../settings/which-camera.ts';
import { choiceOf, withExample, withSettings, withSpan } from './shared/flags.ts';
import { Progress } from './shared/progress.ts';
import { gapLine, lengthInWords, stretchInWords } from './shared/stretches.ts';

interface Flags {
  readonly since?: string;
  readonly until?: string;
  readonly to: string;
  readonly stamp?: boolean;
  readonly overwrite?: boolean;
  readonly json?: boolean;
}

export function exportCommand(): Command {
  const command = new Command('export')
    .description('Make one video of some events, or of a span of time')
    .argument('[ids...]', 'The events, by the ids that mywebcam events lists');
  withSpan(command)
    .requiredOption('--to <file>', 'The MP4 file to write', typedPath)
    .option('--stamp', 'Draw the time on the picture, in place of subtitles; slower')
    .option('--overwrite', 'Replace the file if it exists')
    .option('--json', 'Print the result as JSON');
  withSettings(command, ['output']);
  withExample(command, 'mywebcam export --since "yesterday 14:00" --until "yesterday 14:30" --to parcel.mp4');

  return command.action(async (ids: string[], flags: Flags) => {
    if (ids.length === 0 && flags.since === undefined) {
      throw new Fault('Say what to export: the ids of events, or a span with --since and --until');
    }
    const wanted = { ...parseSpan(flags, '--'), ids };
    const [{ checkTarget, planExport, save, summaryOf }, { StoreReader }, { stopSignal }] = await Promise.all([
      import('../features/export/command.ts'),
      import('../store/reader.ts'),
      import('../runtime/signals.ts'),
    ]);
    const target = { file: resolve(flags.to), overwrite: flags.overwrite ?? false };
    await checkTarget(target);
    const [progress, signal, stamp] = [new Progress('s of video'), stopSignal(), flags.stamp ?? false];
    const { settings, output } = await cameraOf(command, ids[0]);
    const camera = { store: new StoreReader(output), settings, warn: (text: string) => progress.warn(plainText(text)) };
    try {
      const hint = await (await import('./shared/folder-above.ts')).folderAboveHint(output);
      if (hint) throw new Fault(hint);
      const plan = await planExport(camera, wanted, signal);
      if (plan.pieces.length === 0) throw new Fault(`There is no recording, clip or picture of that time in ${output}`);
      const summary = summaryOf(plan, stamp);
      if (summary.encoded && !flags.json) console.log(`Encoding the video, since ${summary.encoded}`);
      const onProgress = (doneMs: number): void => progress.show(Math.round(doneMs / 1000), Math.ceil(summary.seconds));
      // The camera comes first, where the system lets us say so.
      const saved = await save(camera, plan, target, { stamp, run: { signal, lowPriority() {} }, onProgress });
      progress.clear();
      const result = { file: target.file, ...saved, ...summary };
      console.log(flags.json ? JSON.stringify(result) : described(result));
    } catch (error) {
      progress.clear();
      if (signal.aborted) throw new Fault(`Stopped; ${target.file} was not written`);
      if (codeOf(error) !== 'EACCES') throw error;
      throw new Fault(`Cannot read ${output}: ${reasonOf(error)}; join the group video, or use sudo`);
    }
  });
}

/** Of several cameras, the one that has the event. A span is of the first camera, unless another is named. */
async function cameraOf(command: Command, id: string | undefined): Promise<Setup> {
  // --stamp is the export's own here, and not the camera's setting.
  const choice = choiceOf(command);
  const setups = watchedSetups({
    ...choice,
    flags: choice.flags?.output === undefined ? {} : { output: choice.flags.output },
  });
  const { StoreReader } = await import('../store/reader.ts');
  for (const setup of id !== undefined && setups.length > 1 ? setups : []) {
    if (await new StoreReader(setup.output).event(id ?? '')) return setup;
  }
  const first = setups[0] as Setup;
  if (setups.length > 1 && !id) console.error(`Exporting from ${first.output}; choose another camera with --name`);
  return first;
}

function described(result: Summary & { file: string; bytes: number; sha256: string }): string {
  const { file, bytes, seconds, sources, gaps, notes, sha256 } = result;
  return [
    ...gaps.map(gapLine),
    ...notes,
    `Saved ${plainText(file)}: ${lengthInWords(seconds)}, ${formatBytes(bytes)}`,
    `It shows ${stretchInWords(result)}, from the ${sources.join(' and the ')}`,
    `SHA-256: ${sha256}`,
  ].join('\n');
}
