// The steps that install and uninstall are made of. Each has a description, so that a dry run can print it.
import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import { isUrl } from '../../capture/url.ts';

export const USER = 'mywebcam';
export const NOTIFIER = 'webcam-notify.service';
export const NOTIFIER_USER = 'webcam-notify';
export const GROUP = 'video';

export interface Step {
  /** In the imperative, such as "Write /etc/…". */
  readonly description: string;
  run(): void | Promise<void>;
}

export const DRY_RUN = 'Dry run; nothing changes. The steps would be:';

export async function runSteps(steps: readonly Step[], dryRun: boolean): Promise<void> {
  for (const { description, run } of steps) {
    console.log(`  ${description}`);
    try {
      if (!dryRun) await run();
    } catch (error) {
      throw codeOf(error) ? new Fault(`${description} failed: ${reasonOf(error)}; fix that and run this again`) : error;
    }
  }
}

export const isRoot = (): boolean => process.getuid?.() === 0;

/**
 * The command to run again with sudo. It has full paths, because sudo's PATH has no Node from a home folder. URLs are
 * hidden, since they may hold a password.
 */
export const withSudo = (words: readonly string[]): string =>
  `sudo ${words.map((word) => (isUrl(word) ? 'URL' : shellWord(word))).join(' ')}`;

export function requireRootAndSystemd(): void {
  if (!isRoot()) throw new Fault(`This needs root: ${withSudo(process.argv)}`);
  if (!existsSync('/run/systemd/system')) {
    throw new Fault('This system does not run systemd, so there can be no service; run `mywebcam watch` by hand');
  }
}

export const shellWord = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** Runs a program and returns its standard output, or undefined if it fails. */
export function tryRun(program: string, ...args: string[]): string | undefined {
  const { status, stdout } = spawnSync(program, args, { encoding: 'utf8' });
  return status === 0 ? stdout.trim() : undefined;
}

export function run(program: string, ...args: string[]): void {
  const { status, stderr, error } = spawnSync(program, args, { encoding: 'utf8' });
  if (status === 0) return;
  throw new Fault(`${[program, ...args].join(' ')} failed: ${error ? reasonOf(error) : stderr.trim().split('\n')[0]}`);
}

/** The options that make setpriv run a program with the user and the groups of a service. */
export const identityOf = (user: string): string[] => [
  `--reuid=${user}`,
  `--regid=${GROUP}`,
  user === NOTIFIER_USER ? `--groups=${NOTIFIER_USER}` : '--clear-groups',
];

/** Like mkdir -p, whatever the umask: the service must be able to walk through. */
export function makeFolders(folder: string): void {
  if (existsSync(folder)) return;
  makeFolders(dirname(folder));
  mkdirSync(folder);
  chmodSync(folder, 0o755);
}

export function readIfReadable(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
}

/** Replaces a file in one step. The content is never readable by more users than `mode` allows. */
export function writeAtomicallySync(file: string, text: string | Buffer, mode = 0o644): void {
  const partial = `${file}.partial`;
  makeFolders(dirname(file));
  writeFileSync(partial, text, { mode, flush: true });
  chmodSync(partial, mode);
  renameSync(partial, file);
}

/** No step if the file already holds the text. */
export function writing(file: string, text: string, mode?: number): Step[] {
  return readIfReadable(file) === text
    ? []
    : [{ description: `Write ${file}`, run: () => writeAtomicallySync(file, text, mode) }];
}

/** Also removes dangling symlinks, which `existsSync` does not see and some releases of Node 24's `rmSync` skip. */
export function removing(...paths: string[]): Step[] {
  const remove = (path: string): void => (isLink(path) ? unlinkSync(path) : rmSync(path, { recursive: true }));
  return paths
    .filter((path) => existsSync(path) || isLink(path))
    .map((path) => ({ description: `Remove ${path}`, run: () => remove(path) }));
}

function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch {
    return false;
  }
}
