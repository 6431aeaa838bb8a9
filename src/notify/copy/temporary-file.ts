import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { reasonOf } from '../../base/fault.ts';
import { Failure } from '../targets/target.ts';

/** A file without a name, for rclone to read. It is in memory where it can be, which spares a card and a full disk. */
export async function temporaryFile(bytes: Buffer): Promise<FileHandle> {
  let failure: unknown;
  for (const folder of ['/dev/shm', tmpdir()]) {
    const path = join(folder, `mywebcam-${randomUUID()}`);
    let file: FileHandle | undefined;
    try {
      file = await open(path, 'wx+', 0o600);
      await rm(path);
      await file.writeFile(bytes);
      return file;
    } catch (error) {
      await file?.close();
      failure = error;
    }
  }
  throw new Failure('error', `cannot write in ${tmpdir()}: ${reasonOf(failure)}`);
}
