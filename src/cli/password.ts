import { createInterface } from 'node:readline';
import { Command } from 'commander';
import { Fault } from '../image/fault.ts';
import { withExample } from './options.ts';

const SHORTEST = 8;

export function passwordCommand(): Command {
  const command = new Command('password').description(
    'Ask for a password for the viewer, or read it from standard input, and print the line for the config',
  );
  withExample(command, 'mywebcam password');

  return command.action(async () => {
    const password = await readPassword();
    if (password.length < SHORTEST) throw new Fault(`The password is too short; use ${SHORTEST} characters or more`);
    const { hashPassword } = await import('../viewer/password.ts');
    console.log(`password-hash = "${await hashPassword(password)}"`);
    if (process.stdout.isTTY) console.error('Put this line in the config, above the first [section].');
  });
}

async function readPassword(): Promise<string> {
  const terminal = process.stdin.isTTY === true;
  // With no output, nothing that is typed is shown.
  const reader = createInterface({ input: process.stdin, terminal, historySize: 0 });
  const lines = reader[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string> => {
    if (terminal) process.stderr.write(prompt);
    const { value, done } = await lines.next();
    if (terminal) process.stderr.write('\n');
    if (done) throw new Fault('No password was given; type it, or send it to standard input');
    return value;
  };
  try {
    const password = await ask('Password: ');
    if (terminal && (await ask('Once more: ')) !== password) throw new Fault('The two passwords differ; try again');
    return password;
  } finally {
    reader.close();
  }
}
