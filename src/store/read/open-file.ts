// Opens the folder's files for reading. Symlinks are not followed, since one could send any file off the box.
import { constants } from 'node:fs';
import { type FileHandle, open, readlink, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf } from '../../base/fault.ts';
import { FRAMES } from '../names.ts';

/** Without O_NONBLOCK, opening a named pipe would never return. */
const FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;
const NOT_THERE = ['ENOENT', 'ENOTDIR', 'ELOOP'];

export interface OpenOptions {
  /** The one symlink that is otherwise followed is `frames` itself, since the writer saves through it. */
  readonly refuseLinkedFrames?: boolean;
}

/** Undefined unless this is a plain file, reached from the root through no symlink. */
export async function openInside(
  root: string,
  path: string,
  options: OpenOptions = {},
): Promise<FileHandle | undefined> {
  let file: FileHandle | undefined;
  try {
    const base = path.startsWith(`${FRAMES}/`) && !options.refuseLinkedFrames ? FRAMES : '';
    const expected = join(await realpath(join(root, base)), path.slice(base.length));
    file = await open(expected, FLAGS);
    // The kernel says where the open file lies, so nothing can be swapped between a check and the use.
    // It adds "(deleted)" if the writer has replaced the file since it was opened.
    const actual = await readlink(`/proc/self/fd/${file.fd}`);
    if ([expected, `${expected} (deleted)`].includes(actual) && (await file.stat()).isFile()) return file;
  } catch (error) {
    if (!NOT_THERE.includes(codeOf(error) ?? '')) {
      await file?.close();
      throw error;
    }
  }
  await file?.close();
}

/** Undefined where `openInside` gives no file. */
export async function withFile<T>(
  root: string,
  path: string,
  use: (file: FileHandle) => Promise<T>,
  options?: OpenOptions,
): Promise<T | undefined> {
  const file = await openInside(root, path, options);
  return file && use(file).finally(() => file.close());
}

export function readInside(root: string, path: string, options?: OpenOptions): Promise<Buffer | undefined> {
  return withFile(root, path, (file) => file.readFile(), options);
}
