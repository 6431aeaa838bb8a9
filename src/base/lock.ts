// Keeps a second writer out of a folder that a run by hand is saving to, whichever user or sandbox it runs in.
import { close, constants, open } from 'node:fs';
import { constants as os } from 'node:os';
import { promisify } from 'node:util';
import { Fault } from './fault.ts';

const [SHARED, EXCLUSIVE, AT_ONCE] = [1, 2, 4];

export class InUse extends Fault {}

export const inUse = (root: string): Fault =>
  new InUse(`Another mywebcam is saving to ${root}; stop it, or choose another --output`);

/** Throws if someone holds the folder. With `hold`, it is ours until the function that is returned is called. */
export async function lockFolder(root: string, hold: boolean): Promise<(() => Promise<void>) | undefined> {
  const { default: koffi } = await import('koffi');
  const flock = koffi.load(null).func('int flock(int, int)');
  const folder = await promisify(open)(root, constants.O_RDONLY | constants.O_DIRECTORY);
  const release = (): Promise<void> => promisify(close)(folder);
  // Any other error is from a file system that has no locks, which is no reason not to save there.
  const taken = flock(folder, (hold ? EXCLUSIVE : SHARED) | AT_ONCE) !== 0 && koffi.errno() === os.errno.EWOULDBLOCK;
  if (hold && !taken) return release;
  await release();
  if (taken) throw inUse(root);
}
