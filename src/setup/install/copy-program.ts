// Where the service finds this program and Node. Its sandbox has no home folders, so what lives in one is copied.
import {
  chmodSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Fault } from '../../base/fault.ts';
import { ROOT } from '../../base/package.ts';
import { isWithin } from '../../base/paths.ts';
import { handOver, newerOriginal, originalAt, recordedOriginal } from './newer-original.ts';
import { makeFolders, readIfReadable, removing, run, type Step, tryRun, writing } from './steps.ts';

export interface Program {
  readonly node: string;
  readonly root: string;
}

/** Where a .deb puts them, and so what the shipped units say. */
export const PACKAGED: Program = { node: '/usr/lib/mywebcam/bin/node', root: '/usr/lib/mywebcam' };
const COPIES = '/usr/local/lib/mywebcam';
/** SELinux takes a file below lib for a library, which no service may start from, unless it is in a bin folder. */
const COPIED: Program = { node: `${COPIES}/bin/node`, root: `${COPIES}/program` };
/** Where the copy came from. */
const RECORD = `${COPIES}/original.json`;
/** Where earlier versions put Node. */
const OLD_NODE = `${COPIES}/node`;
const LAUNCHER = '/usr/local/bin/mywebcam';
const LAUNCHER_HEADER = '#!/bin/sh\n# Written by mywebcam install.\n';

/**
 * If this is a copy whose original has been upgraded, runs the same command in the original and returns its exit
 * status.
 */
export function handOverIfOld(): number | undefined {
  const known = ROOT === COPIED.root ? recordedOriginal(RECORD) : undefined;
  if (!known) return undefined;
  const newer = newerOriginal(known, PACKAGED);
  if (newer) return handOver(newer);
  if (!existsSync(known.root)) {
    console.log(`This is a copy of ${known.root}, which is gone. If you have a newer mywebcam, run its install.`);
  }
  return undefined;
}

export function placeProgram(): { program: Program; steps: Step[] } {
  // On ARMv7 the package's Node is a link, and `execPath` is where it leads.
  if (ROOT === PACKAGED.root && existsSync(PACKAGED.node)) return { program: PACKAGED, steps: removeCopies() };
  const steps: Step[] = [];
  const place = (from: string, to: string, copy: (from: string, to: string) => void): string => {
    if (serviceCanRun(from) && from !== OLD_NODE) return from;
    const description = `Copy ${from} to ${to}, where the service can see it`;
    steps.push({ description, run: () => replace(to, (partial) => copy(from, partial)) });
    return to;
  };
  const program = { node: place(process.execPath, COPIED.node, copyNode), root: place(ROOT, COPIED.root, copyPackage) };

  if (program.node !== COPIED.node && program.root !== COPIED.root) return { program, steps: removeCopies() };
  if (ROOT !== program.root)
    steps.push(...writing(RECORD, JSON.stringify(originalAt({ node: process.execPath, root: ROOT }))));
  steps.push(...removing(OLD_NODE));
  const launcher = `${LAUNCHER_HEADER}exec ${program.node} ${program.root}/dist/cli/main.js "$@"\n`;
  if (!existsSync(LAUNCHER) || launcherIsOurs()) steps.push(...writing(LAUNCHER, launcher, 0o755));
  // A new file inherits its folder's SELinux label, and not the label that the policy gives its path.
  if (steps.length > 0 && existsSync('/sys/fs/selinux/enforce')) {
    steps.push({ description: `Label ${COPIES} for SELinux`, run: () => run('restorecon', '-RF', COPIES) });
  }
  return { program, steps };
}

export const removeCopies = (): Step[] => removing(COPIES, ...(launcherIsOurs() ? [LAUNCHER] : []));

const launcherIsOurs = (): boolean => readIfReadable(LAUNCHER)?.startsWith(LAUNCHER_HEADER) ?? false;

/** Whether the path is in a system folder, is readable by everyone, and needs no quoting in a unit. */
function serviceCanRun(path: string): boolean {
  const isWorldReadable = (at: string): boolean =>
    at === '/' || ((statSync(at).mode & 0o005) === 0o005 && isWorldReadable(dirname(at)));
  return (
    ['/usr', '/opt'].some((folder) => isWithin(path, folder)) && /^[\w@+./-]+$/.test(path) && isWorldReadable(path)
  );
}

/** The old copy stays in place until the new one is whole. */
function replace(target: string, make: (partial: string) => void): void {
  const partial = `${target}.partial`;
  rmSync(partial, { recursive: true, force: true });
  make(partial);
  rmSync(target, { recursive: true, force: true });
  renameSync(partial, target);
}

/** Some builds, such as conda's, need libraries that lie beside them. */
export function copyNode(from: string, to: string): void {
  copyTree(from, to);
  if (tryRun(to, '--version') !== undefined) return;
  rmSync(to);
  throw new Fault(`A copy of ${from} does not run; install the .deb, or use a Node from your distribution or nvm`);
}

/** Leaves out node_modules, and makes the copy readable by all and writable by its owner alone. */
function copyTree(from: string, to: string): void {
  const stats = statSync(from, { throwIfNoEntry: false });
  if (stats?.isDirectory()) {
    for (const name of readdirSync(from)) if (name !== 'node_modules') copyTree(join(from, name), join(to, name));
  } else if (stats) {
    makeFolders(dirname(to));
    copyFileSync(from, to);
    chmodSync(to, stats.mode & 0o100 ? 0o755 : 0o644);
  }
}

interface Manifest {
  files?: string[];
  dependencies?: object;
  optionalDependencies?: object;
}
const manifest = (folder: string): Manifest => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** Copies a package's published files and what it needs to run: no development tools, however npm laid it out. */
export function copyPackage(from: string, to: string): void {
  for (const name of ['package.json', ...(manifest(from).files ?? [])]) copyTree(join(from, name), join(to, name));
  const top = new Map<string, string>();
  const queue = [{ from, to, nested: new Map<string, string>() }];
  for (const dependent of queue) {
    const { dependencies, optionalDependencies } = manifest(dependent.from);
    const nested = new Map(dependent.nested);
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) {
      const source = findModule(dependent.from, name);
      const visible = nested.get(name) ?? top.get(name);
      if (source === undefined || source === visible) continue;
      // A second version of a module goes inside the package that needs it.
      (visible ? nested : top).set(name, source);
      const target = join(visible ? dependent.to : to, 'node_modules', name);
      copyTree(source, target);
      queue.push({ from: source, to: target, nested: visible ? nested : new Map() });
    }
  }
}

function findModule(folder: string, name: string): string | undefined {
  const candidate = join(folder, 'node_modules', name);
  if (existsSync(join(candidate, 'package.json'))) return realpathSync(candidate);
  return folder === '/' ? undefined : findModule(dirname(folder), name);
}
