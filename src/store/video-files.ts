// Videos in the output folder. One grows under a name of its own, where retention counts it, until it is finished.

import { once } from 'node:events';
import { constants } from 'node:fs';
import { open, rename, rm, truncate } from 'node:fs/promises';
import { join } from 'node:path';
import { clock } from '../base/clock.ts';
import { codeOf, Fault, reasonOf } from '../base/fault.ts';
import { Serial } from '../base/serial.ts';
import { HANG_TIMEOUT_SECONDS, type RunOptions, runFfmpeg } from '../ffmpeg/run.ts';
import { finishMp4 } from '../image/mp4/finish.ts';
import { isOutOfRoom, type OutputFolder } from './disk/output-folder.ts';
import { entriesOf, latestDays, listDays, sizeOf } from './listing.ts';
import { finished, isRecordingPath, mediaPath, RECORDING, recordingPath, UNFINISHED, unfinished } from './names.ts';
import type { Retention } from './retention/retention.ts';
import { addFrameTimes, frameTimes, jpegWithTime } from './timelapse-times.ts';

const { O_RDWR, O_NOFOLLOW } = constants;
/** With its index first, a browser can seek in it at once. */
const INDEXED = ['-movflags', '+faststart', '-f', 'mp4', '-y'];
/** Signs of life, of which there are none while it moves the index: that writes the whole file again. */
const PROGRESS = { args: ['-progress', 'pipe:1'], hangTimeoutSeconds: 10 * HANG_TIMEOUT_SECONDS };
/** Not everything can be ended: ffmpeg may hang while it is asked what it can do, or in a disk that does not answer. */
const LAST_WAIT_MS = 1000;

export class VideoFiles {
  readonly #output: OutputFolder;
  readonly #retention: Retention;
  /** For every ffmpeg that makes one. */
  readonly run: RunOptions;
  /** Set where they cannot be made at a low priority. */
  warning: string | undefined;
  /** The clips that are being recorded or finished. Any other that is unfinished has been left so. */
  readonly inProgress = new Set<string>();
  /** Whatever changes a timelapse's files takes its turn here. */
  readonly timelapseTurns = new Serial();
  readonly #stopping = new AbortController();
  readonly #drafts = new Serial();

  constructor(output: OutputFolder, retention: Retention) {
    this.#output = output;
    this.#retention = retention;
    const lowPriority = (refusal: string): void => {
      this.warning = `Clips are made at full priority (${refusal}); allow setpriority in the unit's SystemCallFilter`;
    };
    this.run = { signal: this.#stopping.signal, lowPriority, hangTimeoutSeconds: HANG_TIMEOUT_SECONDS };
  }

  get abandoned(): boolean {
    return this.#stopping.signal.aborted;
  }

  get root(): string {
    return this.#output.root;
  }

  /** Waits for `work` until `deadline`, and then ends every ffmpeg. What is unfinished waits for the next start. */
  async finishBy(deadline: AbortSignal, work: Promise<unknown>): Promise<void> {
    if (!deadline.aborted) await Promise.race([work, once(deadline, 'abort')]);
    if (!deadline.aborted) return;
    this.#stopping.abort();
    await Promise.race([work, clock.sleep(LAST_WAIT_MS, { ref: false })]);
  }

  /** An error of any method here, in words for the status. */
  explain(error: unknown): string {
    return reasonOf(this.#output.explain(error));
  }

  has(path: string): Promise<boolean> {
    return this.#output.has(path);
  }

  /** Zero for a file that is not there. */
  sizeOf(path: string): Promise<number> {
    return sizeOf(this.root, path);
  }

  days(): Promise<string[]> {
    return listDays(this.root);
  }

  /** The clips of the last days that a crash, a stop or a lost disk left unfinished, and those being recorded. */
  async unfinishedClips(): Promise<string[]> {
    // If the clock has gone back since, those days now lie in the future.
    const days = new Set([...(await latestDays(this.root)).slice(0, 3), ...(await this.days()).slice(-2)]);
    const found: string[] = [];
    for (const day of days) {
      for await (const { name } of entriesOf(this.root, day, UNFINISHED)) found.push(mediaPath(finished(name)));
    }
    return found;
  }

  /** The same for the recording. */
  async unfinishedSegments(): Promise<string[]> {
    const found: string[] = [];
    for (const day of await listDays(this.root, RECORDING)) {
      for await (const { name } of entriesOf(this.root, day, UNFINISHED, RECORDING))
        found.push(recordingPath(finished(name)));
    }
    return found;
  }

  /** In bytes: what the recording takes now, and what it could take besides. */
  roomForRecording(): Promise<number> {
    return this.#retention.roomForRecording();
  }

  /** To be awaited before writing a video that has no picture of its time, so that retention can place it. */
  willSave(wallMs: number): Promise<void> {
    return this.#retention.willSave(wallMs);
  }

  async grow(path: string, bytes: Uint8Array, isNew: boolean): Promise<void> {
    if (isRecordingPath(path)) await this.#retention.makeRoomForRecording(path, bytes.length, isNew);
    else await this.#retention.makeRoom(bytes.length);
    await this.#output.extend(path, bytes, isNew).catch(async (error) => {
      if (isNew || codeOf(error) !== 'ENOENT') throw this.#output.explain(error);
      // Or its whole drive has gone.
      await this.#output.check();
      throw new Fault('it was deleted while it grew; if max-size did that, raise it');
    });
    if (isNew) this.#retention.wrote(path, bytes.length);
    else this.#retention.grew(path, bytes.length);
  }

  /** Adds a frame to those that wait for a timelapse. */
  addFrame(path: string, jpeg: Buffer, wallMs: number, isNew: boolean): Promise<void> {
    return this.grow(path, jpegWithTime(jpeg, wallMs), isNew);
  }

  /** Drops what a failed write left after this many bytes. Says whether the file still has that many. */
  async cutBack(path: string, bytes: number): Promise<boolean> {
    await this.#output.check();
    const size = await this.sizeOf(path);
    if (size > bytes) await truncate(join(this.root, path), bytes);
    return size >= bytes;
  }

  /** Gives an unfinished clip its index and its name, and cuts it to this many seconds. */
  finish(path: string, seconds = Infinity): Promise<void> {
    this.inProgress.add(path);
    return this.#finish(path, seconds).finally(() => this.inProgress.delete(path));
  }

  /** Finishes those of these unfinished videos that nobody is writing. */
  async finishLeftovers(paths: readonly string[]): Promise<void> {
    for (const path of paths) if (!this.inProgress.has(path)) await this.finish(path);
  }

  async #finish(path: string, seconds: number): Promise<void> {
    const source = unfinished(path);
    const bytes = await sizeOf(this.#output.root, source);
    if (bytes === 0 || seconds < 0) return this.remove(source);
    const file = await open(join(this.root, source), O_RDWR | O_NOFOLLOW);
    try {
      await finishMp4(file, seconds);
    } catch (error) {
      // A file that is damaged, or has no room for its index, still plays as it is. It only seeks less well.
      if (!(error instanceof RangeError || isOutOfRoom(error))) throw error;
    } finally {
      await file.close();
    }
    await rename(join(this.root, source), join(this.root, path));
    this.#retention.renamed(path, { bytes: (await this.sizeOf(path)) - bytes, files: 0 });
  }

  /**
   * Has ffmpeg make the timelapse at `path` out of `parts`. The last of those then goes, and nothing is made if it has
   * gone already.
   */
  make(path: string, args: readonly string[], parts: readonly string[], input?: string): Promise<void> {
    const [output, retention] = [this.#output, this.#retention];
    const [draft, source = ''] = [output.draftPath(path, 'clip'), parts.at(-1)];
    return this.#drafts.run(async () => {
      try {
        if (!(await output.has(source))) return;
        // For a while, the new video lies beside all that it is made of.
        await retention.makeRoom((await this.sizeOf(path)) + (await this.sizeOf(source)));
        const options = { ...this.run, cwd: output.root, input, hangTimeoutSeconds: PROGRESS.hangTimeoutSeconds };
        await runFfmpeg([...args, ...PROGRESS.args, ...INDEXED, `file:${draft}`], options);
        if (!(await output.has(source))) return;
        await addFrameTimes(draft, (await Promise.all(parts.map((part) => frameTimes(this.root, part)))).flat());
        const before = await sizeOf(output.root, path);
        await output.publish(draft, path);
        retention.renamed(path, { bytes: (await sizeOf(output.root, path)) - before, files: Number(before === 0) });
        await this.remove(source);
      } finally {
        await rm(draft, { force: true });
      }
    });
  }

  async remove(path: string): Promise<void> {
    const bytes = await sizeOf(this.#output.root, path);
    await rm(join(this.#output.root, path), { force: true });
    if (bytes > 0) this.#retention.removed(bytes);
  }
}
