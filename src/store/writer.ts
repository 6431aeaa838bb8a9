// The one way to write to the output folder. No call waits for the disk: work is queued, and done in order.
import { once } from 'node:events';
import { clock } from '../base/clock.ts';
import { Serial } from '../base/serial.ts';
import type { Photo } from '../image/photo.ts';
import type { Box } from '../image/pixels.ts';
import { DiskHealth } from './disk/health.ts';
import { type FolderOptions, OutputFolder } from './disk/output-folder.ts';
import type { ArmingChange } from './events/arming.ts';
import type { EventKind } from './events/format.ts';
import { type EventFrame, EventsInProgress, type Progress } from './events/in-progress.ts';
import type { VisitorReport } from './events/visitors.ts';
import { EventLog } from './events/write-log.ts';
import type { Deletion } from './evidence/marks.ts';
import { Pictures } from './pictures.ts';
import type { TimeRange } from './read/recording.ts';
import { type Limits, Retention } from './retention/retention.ts';
import type { VideoFiles } from './video-files.ts';

export { MAX_EVENT_FRAMES } from './events/after-crash.ts';
export type { Origin } from './events/format.ts';
export { EventMarks, NoSuchEvent } from './evidence/event-marks.ts';
export { touches } from './evidence/spans.ts';
export { clipPath, PART_SECONDS, segmentPath, TIMELAPSE_FPS, timelapsePath, unfinished } from './names.ts';
export type { ArmingChange, Deletion, EventKind, Progress, TimeRange, VideoFiles, VisitorReport };

/** What may wait for a slow disk. Pictures beyond it are skipped and counted. A change of state is always queued. */
const MAX_QUEUED = { bytes: 48e6, jobs: 2000 };
const CHECK_EVERY_MS = { well: 5000, troubled: 1000 };

export interface StoreOptions extends Limits, FolderOptions {
  /** Whether motion events say what was seen in them. */
  readonly objects?: boolean;
  /** Called when the disk has passed a check. `recovered` is true the first time, and the first time after trouble. */
  readonly onChecked?: (recovered: boolean) => void;
}

/** A frame to be saved, with its verdict. */
export interface Shot {
  readonly photo: Photo;
  readonly score: number;
  readonly box?: Box;
  readonly zones?: readonly string[];
  /** How likely it is to show who moved. */
  readonly appeal?: number;
}

/** Drops what is held of these spans in memory, and resolves when none of it is on its way to the disk. */
type Forgetter = (spans: readonly TimeRange[]) => Promise<void>;

interface StoreStatus {
  readonly saved: number;
  readonly lastSavedMs: number | undefined;
  /** Frames that should have been saved, but the disk was too slow, full or away. */
  readonly skipped: number;
  readonly free: number | undefined;
  readonly problems: Readonly<Record<'disk' | 'space' | 'kept' | 'recording' | 'priority', string | undefined>>;
}

export class StoreWriter {
  readonly #output: OutputFolder;
  readonly #log: EventLog;
  readonly #health: DiskHealth;
  readonly #events: EventsInProgress;
  readonly #retention: Retention;
  readonly #pictures: Pictures;
  readonly #onChecked: StoreOptions['onChecked'];
  readonly #jobs = new Serial();
  readonly #forgetters: Forgetter[] = [];
  #videoFiles: VideoFiles | undefined;
  #queuedBytes = 0;
  #skipped = 0;
  #checkedMs = -Infinity;
  /** Whether the disk has been found well since the start, or since its last trouble. */
  #recovered = false;
  /** A motion event began while the queue was full. It starts in the log with its first frame that finds room. */
  #startDeferred = false;

  /** Touches no disk. */
  constructor(options: StoreOptions) {
    this.#output = new OutputFolder(options);
    this.#log = new EventLog(this.#output);
    this.#health = new DiskHealth(this.#log);
    this.#events = new EventsInProgress(this.#log, options.objects);
    this.#retention = new Retention(this.#output, this.#events, options);
    this.#pictures = new Pictures(this.#output, this.#retention);
    this.#onChecked = options.onChecked;
  }

  get status(): StoreStatus {
    const { saved, lastSavedMs } = this.#pictures;
    const disk = this.#health.problem(this.#jobs.busyMs);
    const { warning: space, keptWarning: kept, recordingWarning: recording } = this.#retention;
    const problems = { disk, space, kept, recording, priority: this.#videoFiles?.warning };
    return { saved, lastSavedMs, skipped: this.#skipped, free: this.#retention.free, problems };
  }

  /** All that this run has written, whether or not it is still there. */
  get bytesWritten(): number {
    return this.#output.written.bytes;
  }

  get progress(): Progress | undefined {
    return this.#events.progress;
  }

  /** Throws at once if the folder cannot be used. Otherwise that shows in the status, and is tried again. */
  async check(): Promise<void> {
    await this.#output.check().catch((error) => Promise.reject(this.#output.explain(error)));
  }

  /** Saves a frame, as part of the motion event if one is going on. */
  save(shot: Shot): void {
    if (this.#isFull) this.#skip();
    else if (this.#startDeferred) void this.begin('motion', shot);
    else {
      const save = this.#reserve(shot);
      void this.#queue(async () => this.#events.add(await save()) && this.#log.flush());
    }
  }

  /** Starts an event, and gives its id. Its pictures are on disk before its line is. */
  begin(kind: EventKind, cause: Shot, leadIn: readonly Shot[] = []): Promise<string | undefined> {
    if (kind === 'motion') this.#startDeferred = this.#isFull;
    if (kind === 'motion' && this.#startDeferred) {
      this.#skip(leadIn.length + 1);
      return Promise.resolve(undefined);
    }
    const saveCause = this.#reserve(cause);
    const saves = leadIn.map((shot) => this.#reserve(shot));
    const id = this.#queue(async () => {
      const earlier: EventFrame[] = [];
      for (const save of saves) earlier.push(await save());
      return this.#events.begin(kind, await saveCause(), earlier);
    });
    void this.#queue(() => this.#log.flush());
    return id;
  }

  end(kind: EventKind, wallMs: number, interrupted: boolean): void {
    if (kind === 'motion' && this.#startDeferred) this.#startDeferred = false;
    else this.#queueForLog(() => this.#events.end(kind, wallMs, interrupted));
  }

  /** Ends the motion event at `endMs`, and starts another with its frames from `first` on. Gives the new id. */
  split(endMs: number, first: Pick<EventFrame, 'wallMs' | 'score'>): Promise<string | undefined> {
    if (this.#startDeferred) return Promise.resolve(undefined);
    const id = this.#queue(async () => this.#events.split(endMs, first));
    void this.#queue(() => this.#log.flush());
    return id;
  }

  /** Replaces the motion event's visitors. */
  setVisitors(visitors: readonly VisitorReport[]): void {
    if (!this.#startDeferred) this.#queueForLog(() => this.#events.setVisitors(visitors));
  }

  /** Saves a larger picture of a frame that the motion event has. It takes that frame's place as a visitor's picture. */
  saveLarger(photo: Photo): void {
    void this.#queue(async () => {
      if (!this.#events.covers(photo.wallMs)) return;
      this.#events.addLarger(photo.wallMs, await this.#pictures.put(photo, { isLate: true }));
      await this.#log.flush();
    });
  }

  /** Notes that the model did not check some of the motion event. */
  markUnchecked(): void {
    if (!this.#startDeferred) this.#queueForLog(() => this.#events.markUnchecked());
  }

  /** `expected` is asked, at the end of this event, whether its line is to name a clip. */
  expectClip(id: string, expected: () => boolean): void {
    this.#events.expectClip(id, expected);
  }

  cameraNotice(well: boolean, message: string): void {
    const wallMs = clock.wallMs();
    this.#queueForLog(() => this.#log.notice('camera', well, message, wallMs));
  }

  armingNotice(change: ArmingChange): void {
    this.#queueForLog(() => this.#log.add(change));
  }

  /** Replaces a file at the top of the folder, and gives its size. A failure counts as disk trouble, and gives 0. */
  async writeFile(name: string, make: () => Promise<Uint8Array | undefined>): Promise<number> {
    try {
      const content = await make();
      if (content) await this.#output.write(name, content);
      return content?.length ?? 0;
    } catch (error) {
      return this.#failed(error) ?? 0;
    }
  }

  /** The way to write videos. Its code is loaded on first use. */
  async videoFiles(): Promise<VideoFiles> {
    const { VideoFiles } = await import('./video-files.ts');
    this.#videoFiles ??= new VideoFiles(this.#output, this.#retention);
    return this.#videoFiles;
  }

  /** `forget` is called whenever an event is deleted. */
  onErase(forget: Forgetter): void {
    this.#forgetters.push(forget);
  }

  /**
   * Removes all that shows an event. Gives notes on what had to stay, or undefined if it must be called again later,
   * since a video is still being written. `memoryMs` is how long the caller holds video before it writes it.
   */
  async erase(deletion: Deletion, memoryMs = 0): Promise<string[] | undefined> {
    const [{ erase }, { Replacer }] = [await import('./evidence/eraser.ts'), await import('./evidence/replacer.ts')];
    await this.#output.check();
    await this.#jobs.run(() => this.#log.flush());
    return erase(deletion, {
      files: new Replacer(this.#output, this.#retention),
      videos: await this.videoFiles(),
      log: this.#log,
      inProgress: this.#events,
      forget: (spans) => Promise.all(this.#forgetters.map((forget) => forget(spans))),
      memoryMs,
    });
  }

  /** Call it often. Now and then it checks the disk, so that trouble and its end show while nothing is saved. */
  tick(): void {
    const everyMs = this.#health.troubled ? CHECK_EVERY_MS.troubled : CHECK_EVERY_MS.well;
    if (clock.monotonicMs() < this.#checkedMs + everyMs) return;
    this.#checkedMs = Infinity;
    void this.#queue(() =>
      this.#checkDisk().finally(() => {
        this.#checkedMs = clock.monotonicMs();
      }),
    );
  }

  /** Resolves when what has been queued so far is done, whatever is queued later. */
  async flushed(): Promise<void> {
    await this.#queue(async () => {});
  }

  /** Resolves when the queue is empty. */
  idle(): Promise<void> {
    return this.#jobs.idle();
  }

  /** Resolves when the limits have been applied too. */
  async settled(): Promise<void> {
    await this.#jobs.idle();
    await this.#retention.idle();
    await this.#jobs.idle();
  }

  /** Saves the pictures that are queued. Retention goes on until `deadline`, and the next start resumes it. */
  async close(deadline = new AbortController().signal): Promise<void> {
    await this.#jobs.idle();
    if (!deadline.aborted) await Promise.race([this.#retention.close().catch(this.#failed), once(deadline, 'abort')]);
    await this.#output.close();
  }

  get #isFull(): boolean {
    return this.#jobs.length >= MAX_QUEUED.jobs;
  }

  async #checkDisk(): Promise<void> {
    await this.#output.check();
    this.#retention.sweep().catch(this.#failed);
    await this.#retention.makeRoom().finally(() => void this.#retention.checkKept().catch(this.#failed));
    if (this.#health.troubled) await this.#pictures.probe();
    await this.#log.flush();
    this.#health.passed();
    await this.#log.flush();
    const recovered = !this.#recovered && !this.#health.troubled;
    this.#recovered ||= recovered;
    this.#onChecked?.(recovered);
  }

  /** Takes a place in the queue's budget, and returns the work that saves the shot and gives the place back. */
  #reserve({ photo, score, box, zones, appeal }: Shot): () => Promise<EventFrame> {
    const unsaved = { wallMs: photo.wallMs, score, box, zones, appeal };
    if (this.#queuedBytes > 0 && this.#queuedBytes + photo.bytes > MAX_QUEUED.bytes) {
      this.#skip();
      return withoutPicture(unsaved);
    }
    this.#queuedBytes += photo.bytes;
    return async () => {
      const path = await this.#pictures.put(photo).catch(this.#failed);
      this.#queuedBytes -= photo.bytes;
      if (!path) this.#skipped++;
      this.#retention.sweep().catch(this.#failed);
      return { ...unsaved, path };
    };
  }

  #skip(frames = 1): void {
    this.#skipped += frames;
    this.#health.overrun();
  }

  /** Never rejects. */
  #queue<T>(job: () => Promise<T>): Promise<T | undefined> {
    return this.#jobs.run(job).catch(this.#failed);
  }

  /** Makes a change to the event log in its turn, and writes it. */
  #queueForLog(change: () => void): void {
    void this.#queue(() => {
      change();
      return this.#log.flush();
    });
  }

  readonly #failed = (error: unknown): undefined => {
    const isNews = !this.#health.troubled;
    this.#recovered = false;
    this.#health.failed(this.#output.explain(error).message);
    if (isNews) void this.#queue(() => this.#log.flush());
  };
}

/** Apart from `#reserve`, whose closures would keep the skipped photo in memory. */
const withoutPicture = (frame: EventFrame) => async (): Promise<EventFrame> => frame;
