// Every write to the output folder. Files appear whole or not at all, and only on the drive they are meant for.
import { constants } from 'node:fs';
import { access, lchown, mkdir, open, readdir, readFile, rename, rm, stat, statfs } from 'node:fs/promises';
import { constants as os } from 'node:os';
import { dirname, join } from 'node:path';
import { codeOf, Fault, ifMissing, NotSaving, reasonOf } from '../../base/fault.ts';
import { appendDurably, exists, writeAtomically } from '../../base/files.ts';
import { lockFolder } from '../../base/lock.ts';
import { fstabMountPointOf, isMounted, mountPointOf } from '../../base/mount.ts';
import { Serial } from '../../base/serial.ts';
import { FRAMES } from '../names.ts';

/** For the owner and the group video, and nobody else. */
const [FILE_MODE, FOLDER_MODE] = [0o640, 0o750];
const PARTIAL = '.partial-';
/** Our own drafts, and not whatever else starts in the same way. */
const DRAFT = /^\.partial-(file|clip|cut|probe)(-\d+)?$/;

/** A disk runs out of inodes as well as of bytes. */
export interface Amount {
  bytes: number;
  files: number;
}

export function addTo(total: Amount, { bytes, files }: Amount): void {
  total.bytes += bytes;
  total.files += files;
}

export interface Space {
  readonly free: Amount;
  readonly total: Amount;
  readonly block: number;
}

export interface FolderOptions {
  readonly root: string;
  readonly mount?: string;
  /**
   * Hold the folder's lock, and not just respect it. A service does not, since an open folder keeps its drive from
   * being unmounted. Others know of it by its socket.
   */
  readonly lock?: boolean;
}

/** Node 20 has no name for EDQUOT. */
export const isOverQuota = (error: unknown): boolean =>
  error instanceof Error && 'errno' in error && error.errno === -os.errno.EDQUOT;
export const isOutOfRoom = (error: unknown): boolean => codeOf(error) === 'ENOSPC' || isOverQuota(error);

export class OutputFolder {
  readonly root: string;
  /** All that this run has written, whether or not it is still there. */
  readonly written: Amount = { bytes: 0, files: 0 };
  largestWrite = 0;
  readonly #locking: boolean;
  #unlock: (() => Promise<void>) | undefined;
  #mount: string | undefined;
  #checked = false;
  /** Set where root saves into another user's folder. */
  #owner: { uid: number; gid: number } | undefined;
  #claiming: Promise<void> | undefined;
  /** One write at a time, so that a hung disk cannot take up the threads that capture needs. */
  readonly #writes = new Serial();

  constructor({ root, mount, lock = false }: FolderOptions) {
    this.root = root;
    this.#mount = mount;
    this.#locking = lock;
  }

  /** Throws unless the drive is there and writable. Makes the folder if it is missing. */
  async check(): Promise<void> {
    if (!this.#checked) this.#mount ??= await fstabMountPointOf(this.root);
    if (this.#mount && !(await isMounted(this.#mount))) {
      throw new NotSaving(`no drive is mounted at ${this.#mount}; plug it in or mount it`);
    }
    const frames = join(this.root, FRAMES);
    await access(frames, constants.W_OK).catch(async (error) => {
      ifMissing(error);
      await access(this.root, constants.W_OK).catch(ifMissing);
      await mkdir(frames, { recursive: true, mode: FOLDER_MODE });
    });
    if (this.#checked) return;
    this.#claiming ??= this.#claim().finally(() => {
      this.#claiming = undefined;
    });
    await this.#claiming;
  }

  async close(): Promise<void> {
    const unlock = this.#unlock;
    this.#unlock = undefined;
    await unlock?.();
  }

  /** The lock comes first: drafts are leftovers only if nobody else is writing. */
  async #claim(): Promise<void> {
    this.#unlock ??= await lockFolder(this.root, this.#locking);
    this.#mount ??= await mountPointOf(this.root);
    const owner = await stat(this.root);
    if (process.getuid?.() === 0 && owner.uid !== 0) this.#owner = owner;
    await this.#handOver(join(this.root, FRAMES));
    for (const folder of [this.root, join(this.root, FRAMES)]) {
      for (const entry of await readdir(folder, { withFileTypes: true })) {
        if (entry.isFile() && DRAFT.test(entry.name)) await rm(join(folder, entry.name), { force: true });
      }
    }
    this.#checked = true;
  }

  /** Checks first: the free space of a bare mount point is another disk's. */
  async space(): Promise<Space> {
    await this.check();
    const { bavail, blocks, bsize, ffree, files } = await statfs(this.root);
    return { free: { bytes: bavail * bsize, files: ffree }, total: { bytes: blocks * bsize, files }, block: bsize };
  }

  has(path: string): Promise<boolean> {
    return exists(`${this.root}/${path}`);
  }

  read(path: string): Promise<string | undefined> {
    return readFile(join(this.root, path), 'utf8').catch(ifMissing);
  }

  /** Where to build a file for `publish`: out of the day folders, which sync tools and path units watch. */
  draftPath(path: string, purpose: 'file' | 'clip' | 'cut'): string {
    return `${this.root}/${path.startsWith(FRAMES) ? `${FRAMES}/` : ''}${PARTIAL}${purpose}-${process.pid}`;
  }

  write(path: string, content: Uint8Array | string): Promise<void> {
    const draft = this.draftPath(path, 'file');
    this.largestWrite = Math.max(this.largestWrite, content.length);
    this.#count(content.length);
    const options = { mode: FILE_MODE, draft, prepare: (file: string) => this.#handOver(file) };
    return this.#writing(path, () => writeAtomically(`${this.root}/${path}`, content, options));
  }

  /** Adds to a video. Unless it is new, it must still be there. */
  extend(path: string, content: Uint8Array, isNew: boolean): Promise<void> {
    if (isNew) return this.write(path, content);
    addTo(this.written, { bytes: content.length, files: 0 });
    return this.#writes.run(() => appendDurably(`${this.root}/${path}`, content));
  }

  /** Writes this many bytes and removes them again. */
  async probe(bytes: number): Promise<void> {
    const path = `${FRAMES}/${PARTIAL}probe`;
    await this.write(path, new Uint8Array(bytes));
    await rm(join(this.root, path));
  }

  /** Gives its name to a draft that another program wrote. */
  publish(draft: string, path: string): Promise<void> {
    return this.#writing(path, async () => {
      const file = await open(draft, 'r+');
      // FAT has no modes to set.
      await file.chmod(FILE_MODE).catch(() => {});
      this.#count((await file.stat()).size);
      await file.datasync().finally(() => file.close());
      await this.#handOver(draft);
      await rename(draft, join(this.root, path));
    });
  }

  /** Adds a line. What a crash left of the line before is cut off, so that the file stays whole lines. */
  append(path: string, line: string): Promise<void> {
    this.#count(line.length);
    return this.#writing(path, async () => {
      const file = await open(join(this.root, path), 'a+', FILE_MODE);
      try {
        const { size } = await file.stat();
        if (size === 0) await this.#handOver(join(this.root, path));
        const { buffer: last } = await file.read(Buffer.from('\n'), 0, 1, Math.max(0, size - 1));
        if (last.toString() !== '\n') await file.truncate((await file.readFile()).lastIndexOf('\n') + 1);
        await file.appendFile(`${line}\n`);
        await file.datasync();
      } finally {
        await file.close();
      }
    });
  }

  /** The fault to show for an error from any of the above. */
  explain(error: unknown): Fault {
    if (error instanceof Fault) return error;
    if (isOutOfRoom(error))
      return new NotSaving(
        `the disk of ${this.root} is full; free some space (df -i shows inodes; a FAT32 folder holds 16,000 pictures)`,
      );
    if (codeOf(error) === 'EROFS')
      return new NotSaving(`${this.root} is read-only; check the drive and mount it again`);
    return new NotSaving(`cannot write to ${this.root} (${reasonOf(error)}); check the drive and its permissions`);
  }

  /** One run with sudo must not leave files that the service cannot read or delete. Some drives have no owners. */
  async #handOver(path: string): Promise<void> {
    if (this.#owner) await lchown(path, this.#owner.uid, this.#owner.gid).catch(() => {});
  }

  #count(bytes: number): void {
    addTo(this.written, { bytes, files: 1 });
  }

  /** A bare mount point has no frames folder, so a write below it fails by itself. One beside it needs the check. */
  #writing(path: string, write: () => Promise<void>): Promise<void> {
    return this.#writes.run(async () => {
      if (!this.#checked || !path.startsWith(FRAMES)) await this.check();
      await write().catch(async (error) => {
        ifMissing(error);
        await this.check();
        await mkdir(dirname(join(this.root, path)), { recursive: true, mode: FOLDER_MODE });
        for (let folder = dirname(path); folder !== '.'; folder = dirname(folder))
          await this.#handOver(join(this.root, folder));
        await write();
      });
    });
  }
}
