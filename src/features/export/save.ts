// Writes an export to a file, which gets its name only once it is whole.
import { createHash, randomUUID } from 'node:crypto';
import { open, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import { exists, syncFolderOf } from '../../base/files.ts';
import type { Camera } from './from-events.ts';
import type { Plan } from './plan.ts';
import { type RenderOptions, render, WriteFailure } from './render.ts';

export interface Target {
  /** An absolute path. */
  readonly file: string;
  readonly overwrite: boolean;
}

export async function checkTarget({ file, overwrite }: Target): Promise<void> {
  const found = await stat(file).catch(() => undefined);
  if (found && !found.isFile()) throw new Fault(`${file} is not a file; give --to a name such as parcel.mp4`);
  if (!/\.mp4$/i.test(file)) throw new Fault(`${file} must end in .mp4, or phones will not play it`);
  if (!overwrite && (await exists(file))) throw new Fault(`${file} exists; choose another name, or add --overwrite`);
}

export async function save(
  camera: Camera,
  plan: Plan,
  target: Target,
  options: RenderOptions,
): Promise<{ bytes: number; sha256: string }> {
  const { file } = target;
  const draft = join(dirname(file), `.mywebcam-${randomUUID()}.partial`);
  const cannotWrite = (error: unknown): never => {
    if (!(codeOf(error) || error instanceof WriteFailure) || options.run.signal?.aborted) throw error;
    throw new Fault(`Cannot write ${file}: ${reasonOf(error)}; choose another place with --to`);
  };
  const handle = await open(draft, 'wx+').catch(cannotWrite);
  try {
    try {
      for await (const _ of render(camera, plan, { ...options, file: draft }));
    } catch (error) {
      throw error instanceof WriteFailure ? cannotWrite(error) : error;
    }
    await handle.sync().catch(cannotWrite);
    const hash = createHash('sha256');
    for await (const chunk of handle.createReadStream({ start: 0, autoClose: false })) {
      options.run.signal?.throwIfAborted();
      hash.update(chunk);
    }
    const { size } = await handle.stat();
    await checkTarget(target);
    await rename(draft, file).catch(cannotWrite);
    await syncFolderOf(file).catch(() => {});
    return { bytes: size, sha256: hash.digest('hex') };
  } finally {
    await rm(draft, { force: true });
    await handle.close();
  }
}
