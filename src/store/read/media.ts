// The pictures and videos that a reader may have: nothing else in the folder, and none that shows a deleted event.
import { type FileHandle, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing } from '../../base/fault.ts';
import type { VideoTimes } from '../../image/mp4/file.ts';
import type { KeptIndex } from '../evidence/kept.ts';
import { Withheld } from '../evidence/withheld.ts';
import { latestDays, sizeOf } from '../listing.ts';
import { dayPath, finished, isMediaPath, isRecordingPath, nameOf, timeOf, UNFINISHED, unfinished } from '../names.ts';
import { type OpenOptions, openInside, readInside } from './open-file.ts';
import { videoTimes } from './video-times.ts';

export class Media {
  readonly #root: string;
  readonly #kept: KeptIndex;
  readonly #options: OpenOptions;

  constructor(root: string, kept: KeptIndex, options: OpenOptions) {
    this.#root = root;
    this.#kept = kept;
    this.#options = options;
  }

  async open(path: string): Promise<FileHandle | undefined> {
    return (await this.#isAllowed(path)) ? this.#byEitherName(path, openInside) : undefined;
  }

  async read(path: string): Promise<Buffer | undefined> {
    return (await this.#isAllowed(path)) ? readInside(this.#root, path, this.#options) : undefined;
  }

  async has(path: string): Promise<boolean> {
    return isMediaPath(path) && (await sizeOf(this.#root, path)) > 0 && this.#isAllowed(path);
  }

  async videoTimes(path: string): Promise<VideoTimes | undefined> {
    return (await this.#isAllowed(path)) ? this.#byEitherName(path, videoTimes) : undefined;
  }

  async newestPicture(): Promise<{ path: string; wallMs: number } | undefined> {
    const withheld = await Withheld.load(this.#root, this.#kept);
    for (const day of await latestDays(this.#root)) {
      const entries = await readdir(join(this.#root, dayPath(day)), { withFileTypes: true }).catch(ifMissing);
      const names = (entries ?? []).filter((entry) => entry.isFile()).map(({ name }) => name);
      // Names with the same offset from UTC sort by time, which spares working out the time of every picture.
      const newest = new Map<string, string>();
      for (const name of names.sort().reverse()) {
        const ending = name.slice(-'+0100.jpg'.length);
        if (newest.has(ending) || !ending.endsWith('.jpg')) continue;
        const path = `${dayPath(day)}/${name}`;
        if (isMediaPath(path) && !withheld?.has(path)) newest.set(ending, path);
      }
      const pictures = [...newest.values()].map((path) => ({ path, wallMs: timeOf(nameOf(path)) }));
      if (pictures.length > 0) return pictures.reduce((a, b) => (a.wallMs > b.wallMs ? a : b));
    }
  }

  async #byEitherName<T>(
    path: string,
    get: (root: string, path: string, options: OpenOptions) => Promise<T | undefined>,
  ): Promise<T | undefined> {
    const found = await get(this.#root, path, this.#options);
    if (found || !path.endsWith('.mp4')) return found;
    return get(this.#root, path.endsWith(UNFINISHED) ? finished(path) : unfinished(path), this.#options);
  }

  async #isAllowed(path: string): Promise<boolean> {
    if (!isMediaPath(path)) return false;
    const withheld = await Withheld.load(this.#root, this.#kept);
    if (!withheld) return true;
    const times = isRecordingPath(path) ? await this.#byEitherName(path, videoTimes) : undefined;
    return !withheld.has(path, times?.seconds);
  }
}
