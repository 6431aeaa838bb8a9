// `~` and `$HOME` in a path. No shell reads a config, and a shell leaves `--output=~/x` alone.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, resolve } from 'node:path';
import { Fault, reasonOf } from '../base/fault.ts';
import { isUrl } from '../capture/url.ts';

/** `~`, `$HOME` or `${HOME}` at the start of a path. */
export const OWN_HOME = /^(?:~|\$HOME|\$\{HOME\})(?=\/|$)/;
const USERS_HOME = /^~([^/]+)/;
/** What else only a shell would fill in: `~` or a variable first, and `~` or a variable in capitals further on. */
const FOR_A_SHELL = /^\s*(?:~|\$[{(\w])[^/]*|(?<=\/)~(?=\/|$)|\$\{?(?:HOME|USER)\b[^/]*|(?<=\/)\$\{?[A-Z]{2}[^/]*/;

/** A user's home folder, or undefined if /etc/passwd has no such user. */
function homeOf(user: string): string | undefined {
  try {
    const accounts = readFileSync('/etc/passwd', 'utf8').split('\n');
    return accounts.find((line) => line.startsWith(`${user}:`))?.split(':')[5];
  } catch (error) {
    throw new Fault(
      `needs the home of ${user}, but /etc/passwd cannot be read (${reasonOf(error)}); write the full path`,
    );
  }
}

/**
 * The path with its home folder filled in. `home` gives the one that `~` means, and a relative path starts at `folder`.
 * Throws a `Fault`, whose message follows the path's name, sooner than let a folder be named after a variable.
 */
export function expandHome(path: string, folder = '.', home: () => string | undefined = homedir): string {
  if (isUrl(path)) return path;
  const user = USERS_HOME.exec(path)?.[1];
  const isOwn = OWN_HOME.test(path);
  const start = isOwn ? home() : user && homeOf(user);
  if (isOwn && !isAbsolute(start ?? ''))
    throw new Fault('starts in a home folder that is not known; write the full path');
  const expanded = start ? path.replace(/^[^/]+/, () => start) : path;
  const left = FOR_A_SHELL.exec(expanded);
  // A file may really have such a name.
  if (!left || existsSync(resolve(folder, expanded.slice(0, left.index + left[0].length)))) return expanded;
  const cause = user && !start ? `but /etc/passwd has no user ${user}` : 'which only a shell fills in';
  throw new Fault(`has ${left[0]} in it, ${cause}; write the full path`);
}

/** A path from the command line. Behind sudo, `~` is the home of whoever typed it, as their shell would have it. */
export function typedPath(path: string): string {
  const { SUDO_USER, SUDO_HOME, SUDO_COMMAND = path } = process.env;
  // In a shell that sudo opened, the command is that shell, and `~` is its own.
  const home = SUDO_USER && SUDO_COMMAND.includes(path) ? () => SUDO_HOME ?? homeOf(SUDO_USER) : homedir;
  try {
    return expandHome(path, '.', home);
  } catch (error) {
    throw error instanceof Fault ? new Fault(`The path ${path} ${error.message}`) : error;
  }
}
