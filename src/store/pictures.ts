// Puts pictures into their day's folder, each under a name of its own.
import type { Photo } from '../image/photo.ts';
import type { OutputFolder } from './disk/output-folder.ts';
import { mediaPath, stampOf } from './names.ts';
import type { Retention } from './retention/retention.ts';

export class Pictures {
  saved = 0;
  lastSavedMs: number | undefined;
  readonly #output: OutputFolder;
  readonly #retention: Retention;
  #lastBytes = 0;

  constructor(output: OutputFolder, retention: Retention) {
    this.#output = output;
    this.#retention = retention;
  }

  /** Returns the picture's path. One that `isLate` lies among pictures that are saved already. */
  async put(photo: Photo, { isLate = false } = {}): Promise<string> {
    const jpeg = await photo.jpeg();
    this.#lastBytes = jpeg.length;
    await this.#retention.makeRoom(jpeg.length);
    const path = await this.#write(jpeg, photo.wallMs, isLate).catch(async (error) => {
      if (!(await this.#retention.makeRoomAfter(error, jpeg.length))) throw error;
      return this.#write(jpeg, photo.wallMs, isLate);
    });
    this.#retention.wrote(path, jpeg.length);
    this.saved++;
    if (!isLate) this.lastSavedMs = photo.wallMs;
    return path;
  }

  /** Throws unless the disk takes as much as the last picture, whatever it claims to have free. */
  probe(): Promise<void> {
    return this.#output.probe(this.#lastBytes + 1);
  }

  /** A clock that was set back can name a moment twice. The later picture then takes the next free millisecond. */
  async #write(jpeg: Buffer, wallMs: number, isLate: boolean): Promise<string> {
    for (let moment = wallMs; ; moment++) {
      const path = mediaPath(`${stampOf(moment)}.jpg`);
      if (await this.#output.has(path)) continue;
      if (!isLate) await this.#retention.willSave(moment);
      await this.#output.write(path, jpeg);
      return path;
    }
  }
}
