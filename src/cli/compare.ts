import { Command } from 'commander';
import { typedPath } from '../settings/home.ts';
import { ownSetup } from '../settings/which-camera.ts';
import { choiceOf, withExample, withSettings } from './shared/flags.ts';

export function compareCommand(): Command {
  const command = new Command('compare')
    .description('Print the score between two pictures; exits 0 if quiet, 1 on motion, 2 on an error')
    .argument('<a>', 'A picture', typedPath)
    .argument('<b>', 'Another of the same size', typedPath)
    .option('--diff <file>', 'Also draw what changed, as a PNG', typedPath);
  withSettings(command, ['threshold', 'mask']);
  withExample(command, 'mywebcam compare monitor.png new.jpg --diff diff.png');

  return command.action(async (a: string, b: string, { diff }: { diff?: string }) => {
    const { compareFiles } = await import('../setup/compare.ts');
    const { settings } = ownSetup(choiceOf(command));
    const { score, motion } = await compareFiles([a, b], settings, diff);
    console.log(`${Number(score.toFixed(2))} ${motion ? 'motion' : 'quiet'} (threshold ${settings.threshold})`);
    process.exitCode = Number(motion);
  });
}
