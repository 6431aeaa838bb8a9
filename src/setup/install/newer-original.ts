// sudo's PATH has no home folders, so after an upgrade in one, `sudo mywebcam install` starts the old copy.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { Fault, reasonOf } from '../../base/fault.ts';
import { parseJson } from '../../base/json.ts';
import { readIfReadable, withSudo } from './steps.ts';

const MAIN = 'dist/cli/main.js';
/** nvm, fnm, asdf and their like keep each Node, with its own global packages, in a folder named for its version. */
const NODE_FOLDER = /^(.*)\/v?\d+\.\d+\.\d+\//;

const ORIGINAL = v.object({ node: v.string(), root: v.string(), installed: v.number() });
type Original = v.InferOutput<typeof ORIGINAL>;
type Location = Omit<Original, 'installed'>;

/**
 * `installed` is the ctime of dist, in milliseconds. npm gives all files one mtime, but it and a build both recreate
 * dist.
 */
export const originalAt = (location: Location): Original => ({
  ...location,
  installed: statSync(join(location.root, 'dist')).ctimeMs,
});

export const recordedOriginal = (record: string): Original | undefined => parseJson(ORIGINAL, readIfReadable(record));

/** The newest mywebcam installed after `known`: in the same place, under another version of Node, or as a package. */
export function newerOriginal(known: Original, packaged: Location): Original | undefined {
  // A git clone may outlive the Node that first ran it. The copy's own Node is used then.
  const inPlace = existsSync(known.node) ? known : { ...known, node: process.execPath };
  return [inPlace, ...underEachNode(known), packaged]
    .filter(({ node, root }) => existsSync(node) && existsSync(join(root, MAIN)))
    .map(originalAt)
    .filter(({ installed }) => installed > known.installed)
    .sort((a, b) => b.installed - a.installed)[0];
}

function underEachNode({ node, root }: Location): Location[] {
  const [own, parent] = NODE_FOLDER.exec(root) ?? [];
  if (!own || !parent || !existsSync(parent)) return [];
  return readdirSync(parent).map((version) => {
    const moved = (path: string): string => path.replace(own, () => `${parent}/${version}/`);
    return { node: moved(node), root: moved(root) };
  });
}

/** Runs this same command in the original, and returns its exit status. It refuses to run another user's files. */
export function handOver({ node, root }: Original): number {
  const main = join(root, MAIN);
  const args = [main, ...process.argv.slice(2)];
  const trusted = [0, process.getuid?.(), Number(process.env.SUDO_UID)];
  if (![node, root, main].every((path) => trusted.includes(statSync(path).uid))) {
    throw new Fault(`This is an old copy; to install the newer mywebcam, run ${withSudo([node, ...args])}`);
  }
  console.log(`This is an old copy; going on with the newer mywebcam in ${root}`);
  const { status, error } = spawnSync(node, args, { stdio: 'inherit' });
  if (error) throw new Fault(`Cannot run ${node}: ${reasonOf(error)}; install that Node again`);
  return status ?? 1;
}
