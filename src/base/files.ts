// Writes that survive a power cut. Each system call is a trip to another thread, and the trips are most of what
// saving a picture costs, so there are as few as can be, and they go through Node's lighter callback interface.
import * as fs from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { promisify } from 'node:util';

const [open, write, close] = [promisify(fs.open), promisify(fs.write), promisify(fs.close)];
const [rename, fsync, fchmod] = [promisify(fs.rename), promisify(fs.fsync), promisify(fs.fchmod)];

const { O_WRONLY, O_CREAT, O_TRUNC, O_APPEND, O_DSYNC, O_NOFOLLOW } = fs.constants;
const WRITE_THROUGH = O_WRONLY | O_DSYNC | O_NOFOLLOW;

interface AtomicWrite {
  readonly mode: number;
  /** Gives the file exactly that mode, where the file system has modes. */
  readonly ignoreUmask?: boolean;
  /** The temporary file, on the same drive. By default it lies beside the final one. */
  readonly draft?: string;
  /** A last step before the draft is renamed, such as setting its owner. */
  readonly prepare?: (draft: string) => Promise<void>;
}

/** Replaces a file in one step: a reader, and the drive after a power cut, has either the old content or the new. */
export async function writeAtomically(path: string, content: Uint8Array | string, options: AtomicWrite): Promise<void> {
  const { mode, ignoreUmask, draft = `${path}.partial`, prepare } = options;
  try {
    const file = await open(draft, WRITE_THROUGH | O_CREAT | O_TRUNC, mode);
    if (ignoreUmask) await fchmod(file, mode).catch(() => {});
    await writeAndClose(file, content);
    await prepare?.(draft);
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw error;
  }
}

/** Adds to a file that exists, and resolves when the content is on the drive. */
export async function appendDurably(path: string, content: Uint8Array): Promise<void> {
  await writeAndClose(await open(path, WRITE_THROUGH | O_APPEND), content);
}

/** Puts a file's new name on the drive, so that a power cut cannot bring back the file that it replaced. */
export async function syncFolderOf(path: string): Promise<void> {
  const folder = await open(dirname(path), 'r');
  // Not every file system can.
  await fsync(folder).catch(() => {});
  await close(folder);
}

export function exists(path: string): Promise<boolean> {
  return new Promise((resolve) => fs.lstat(path, (error) => resolve(!error)));
}

async function writeAndClose(file: number, content: Uint8Array | string): Promise<void> {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content;
  try {
    for (let done = 0; done < bytes.length; ) done += (await write(file, bytes, done)).bytesWritten;
  } finally {
    await close(file);
  }
}
