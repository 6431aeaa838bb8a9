import { Command } from 'commander';
import { Fault } from '../base/fault.ts';
import { withExample } from './shared/flags.ts';

export function passwordCommand(): Command {
  const command = new Command('password')
    .description('Ask for a password for the viewer, or read it from standard input, and print the line for the config')
    .option('--save', 'Put it in the installed config, which logs everyone out');
  withExample(command, 'sudo mywebcam password --save', 'mywebcam password');

  return command.action(async ({ save }: { save?: boolean }) => {
    if (save) {
      const { changePassword } = await import('../setup/install/viewer-access.ts');
      return changePassword(askForHash);
    }
    console.log(`password-hash = "${await askForHash()}"`);
    if (process.stdout.isTTY) console.error('Put this line in the config, above the first [section].');
  });
}

async function askForHash(): Promise<string> {
  const { newPassword } = await import('../setup/password-prompt.ts');
  const password = await newPassword();
  if (password === undefined) throw new Fault('No password was given; type it, or send it to standard input');
  const { hashPassword } = await import('../viewer/password-hash.ts');
  return hashPassword(password);
}
