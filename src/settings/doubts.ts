// Settings that are valid, and hardly what was meant. They get a warning, since a config that has worked must still start.
import { basename } from 'node:path';
import type { Reading } from './config-paths.ts';
import { OWN_HOME } from './home.ts';
import type { Settings } from './schema.ts';

const SIZES = ['min-free', 'max-size'] as const;
/** These give their arguments to a shell, which fills in `~`. */
const SHELL_USERS = /^((a|ba|da|fi|k|z)?sh|ssh|su|runuser)$/;

/** `given` has the values as they were written. */
export function doubtSizes(given: Record<string, unknown>, { locate, warn }: Omit<Reading, 'reader'>): void {
  for (const key of SIZES) {
    const amount = Number(given[key]);
    if (amount > 0) warn(`${locate([key])} has no unit, so it means ${amount} bytes; give one, as in "500MB" or "2GB"`);
  }
}

/** Arguments are passed as they stand, since a `~` in one may be meant for another machine. */
export function doubtCommands({ command }: Settings, { reader, locate, warn }: Reading): void {
  for (const [index, { run }] of command.entries()) {
    const [program = '', ...args] = run;
    const doubt = (what: string): void => warn(`${locate(['command', index, 'run'])} ${what}; write the full path`);
    if (reader !== 'person' && OWN_HOME.test(program)) doubt("starts in the notifier's own home, and not in yours");
    const namesHome = args.some((arg) => OWN_HOME.test(arg.replace(/^[\w-]+=/, '')));
    if (namesHome && !run.some((word) => SHELL_USERS.test(basename(word)))) {
      doubt('has ~ or $HOME in an argument, where no shell fills it in');
    }
  }
}
