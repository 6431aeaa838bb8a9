// Removes and replaces files for a deletion. It tells retention of the change, and never has it make room.
import { lstat, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Fault, ifMissing } from '../../base/fault.ts';
import { syncFolderOf } from '../../base/files.ts';
import type { OutputFolder } from '../disk/output-folder.ts';
import { sizeOf } from '../listing.ts';
import { isMediaPath } from '../names.ts';
import type { Retention } from '../retention/retention.ts';

export class Replacer {
  readonly root: string;
  readonly #output: OutputFolder;
  readonly #retention: Retention;
  /** One changed path in each folder. */
  readonly #unsynced = new Map<string, string>();

  constructor(output: OutputFolder, retention: Retention) {
    this.root = output.root;
    this.#output = output;
    this.#retention = retention;
  }

  async remove(path: string): Promise<void> {
    if (!(await this.#output.has(path))) return;
    await this.#willChange(path);
    const bytes = await sizeOf(this.root, path);
    await rm(join(this.root, path), { force: true });
    if (isMediaPath(path)) this.#retention.renamed(path, { bytes: -bytes, files: -1 });
  }

  /** `write` makes the new file, at the path that it is given. */
  async replace(path: string, write: (draft: string) => Promise<void>): Promise<void> {
    await this.#willChange(path);
    const draft = this.#output.draftPath(path, 'cut');
    try {
      await rm(draft, { force: true });
      await write(draft);
      const before = await sizeOf(this.root, path);
      await this.#output.publish(draft, path);
      this.#retention.renamed(path, { bytes: (await sizeOf(this.root, path)) - before, files: Number(before === 0) });
    } finally {
      await rm(draft, { force: true });
    }
  }

  /** Puts the changes so far on the drive, and those to `others`, so that a power cut cannot undo them. */
  async sync(others: readonly string[] = []): Promise<void> {
    for (const path of [...this.#unsynced.values(), ...others])
      await syncFolderOf(join(this.root, path)).catch(ifMissing);
    this.#unsynced.clear();
  }

  async #willChange(path: string): Promise<void> {
    const folder = dirname(path);
    if (this.#unsynced.has(folder)) return;
    if (folder !== '.' && (await lstat(join(this.root, folder)).catch(ifMissing))?.isSymbolicLink())
      throw new Fault(`${join(this.root, folder)} is a link, which mywebcam does not follow; remove it`);
    this.#unsynced.set(folder, path);
  }
}
