// The output folder, as the loop sees it. No call waits for the disk: work is queued, and done in order.

import { clock } from '../base/clock.ts';
import { Serial } from '../base/serial.ts';
import type { Clips } from '../features/clips/clips.ts';
import { MonitorPng } from '../features/monitor-png/feature.ts';
import type { Timelapse } from '../features/timelapse/feature.ts';
import type { Photo } from '../image/photo.ts';
import type { Box } from '../image/pixels.ts';
import type { Video } from './clips/video.ts';
import { type FolderOptions, OutputFolder } from './disk/output-folder.ts';
import { DiskHealth } from './disk/trouble.ts';
import type { Change } from './events/arming.ts';
import type { EventKind } from './events/format.ts';
import { EventsInProgress, type Seen, type Sighting } from './events/in-progress.ts';
import { EventLog } from './events/write-log.ts';
import { Pictures } from './pictures.ts';
import { type Limits, Retention } from './retention/retention.ts';

/** What may wait for a slow disk. Frames beyond it are skipped and counted. */
const MOST_QUEUED = { bytes: 48e6, jobs: 2000 };
const CHECK_EVERY_MS = { well: 5000, troubled: 1000 };

export interface StoreOptions extends Limits, FolderOptions {
  readonly png: boolean;
  /** Whether motion events say what was seen in them. */
  readonly objects?: boolean;
  /** Given where clips or a timelapse are wanted, so that their code is loaded only then. */
  readonly video?: (output: OutputFolder, retention: Retention) => Video;
}

export interface Shot {
  readonly photo: Photo;
  /** On the monotonic clock. */
  readonly seconds: number;
  readonly score: number;
  readonly box?: Box;
  readonly zones?: readonly string[];
  /** Kept by the detector, so monitor.png follows it. Frames from around an event are not. */
  readonly kept: boolean;
}

export interface StoreStatus {
  readonly saved: number;
  readonly lastSaved: number | undefined;
  /** Frames that should have been saved, but the disk was too slow, full or away. */
  readonly skipped: number;
  readonly free: number | undefined;
  readonly problems: Readonly<Record<'disk' | 'space' | 'clips' | 'priority', string | undefined>>;
}

export class StoreWriter {
  readonly #output: OutputFolder;
  readonly #log: EventLog;
  readonly #health: DiskHealth;
  readonly #events: EventsInProgress;
  readonly #retention: Retention;
  readonly #pictures: Pictures;
  readonly #monitor: MonitorPng | undefined;
  readonly #video: Video | undefined;
  readonly #jobs = new Serial();
  #queuedBytes = 0;
  #skipped = 0;
  #checked = -Infinity;
  /** Whether videos have been seen to since the start, or since the disk was last in trouble. */
  #caughtUp = false;

  constructor(options: StoreOptions) {
    const output = new OutputFolder(options);
    this.#output = output;
    this.#log = new EventLog(output);
    this.#health = new DiskHealth(this.#log);
    this.#events = new EventsInProgress(this.#log, (id) => this.clips?.has(id) ?? false, options.objects);
    this.#retention = new Retention(output, this.#events, options);
    this.#pictures = new Pictures(output, this.#retention);
    this.#monitor = options.png ? new MonitorPng(output, this.#failed) : undefined;
    this.#video = options.video?.(output, this.#retention);
  }

  get clips(): Clips | undefined {
    return this.#video?.clips;
  }

  get timelapse(): Timelapse | undefined {
    return this.#video?.timelapse;
  }

  get status(): StoreStatus {
    const { saved, lastSaved } = this.#pictures;
    const disk = this.#health.problem(this.#jobs.busyMs);
    const problems = {
      disk,
      space: this.#retention.warning,
      clips: this.#video?.problem,
      priority: this.#video?.warning,
    };
    return { saved, lastSaved, skipped: this.#skipped, free: this.#retention.free, problems };
  }

  /** Throws at once if the folder cannot be used. Otherwise that shows in the status, and is tried again. */
  async check(): Promise<void> {
    await this.#output.check().catch((error) => Promise.reject(this.#output.explain(error)));
  }

  /** Saves a frame, as part of the motion event if one is going on. */
  keep(shot: Shot): void {
    const save = this.#reserve(shot);
    this.#queue(async () => this.#events.add(await save()) && this.#log.flush());
  }

  /** Starts an event. Its pictures are on disk before its line is. */
  begin(kind: EventKind, cause: Shot, before: readonly Shot[] = []): void {
    const saveCause = this.#reserve(cause, true);
    const saves = before.map((shot) => this.#reserve(shot));
    const named = this.#queue(async () => {
      const earlier: Sighting[] = [];
      for (const save of saves) earlier.push(await save());
      return this.#events.begin(kind, await saveCause(), earlier);
    });
    this.#queue(() => this.#log.flush());
    this.clips?.begin(kind, cause.photo, cause.seconds, named);
  }

  end(kind: EventKind, time: number, interrupted: boolean): void {
    if (kind === 'motion') this.clips?.end();
    this.#queue(async () => {
      this.#events.end(kind, time, interrupted);
      if (kind === 'motion') this.#monitor?.rest();
      await this.#log.flush();
    });
  }

  /** Adds to the motion event what was seen in its frame of this time. */
  saw(things: readonly Seen[], time: number): void {
    this.#queue(() => {
      this.#events.saw(things, time);
      return this.#log.flush();
    });
  }

  /** Notes that some of the motion event went without a look. */
  unchecked(): void {
    this.#queue(() => {
      this.#events.unchecked();
      return this.#log.flush();
    });
  }

  cameraNotice(well: boolean, message: string): void {
    this.#queue(() => {
      this.#log.notice('camera', well, message);
      return this.#log.flush();
    });
  }

  armingNotice(change: Change): void {
    this.#queue(() => {
      this.#log.add(change);
      return this.#log.flush();
    });
  }

  /** Call it often. Now and then it looks at the disk, so that trouble and its end show while nothing is saved. */
  tick(): void {
    const every = this.#health.troubled ? CHECK_EVERY_MS.troubled : CHECK_EVERY_MS.well;
    if (clock.monotonicMs() < this.#checked + every || this.#jobs.length >= MOST_QUEUED.jobs) return;
    this.#checked = Infinity;
    this.#queue(() =>
      this.#inspect().finally(() => {
        this.#checked = clock.monotonicMs();
      }),
    );
  }

  /** Resolves when everything queued is on disk. */
  idle(): Promise<void> {
    return this.#jobs.idle();
  }

  /** For a recording, which can wait: resolves when the PNGs and clips have been made and the limits applied too. */
  async settled(): Promise<void> {
    await this.#jobs.idle();
    await this.#monitor?.idle();
    await this.#video?.idle();
    await this.#retention.idle();
    await this.#jobs.idle();
  }

  /** Finishes the pictures in hand. Clips and sweeps go on until `enough` resolves; the next start resumes them. */
  async close(enough: Promise<unknown> = new Promise(() => {})): Promise<void> {
    await this.#jobs.idle();
    this.#monitor?.rest();
    await this.#monitor?.idle();
    const chores = Promise.resolve(this.#video?.close()).then(() => this.#retention.close());
    await Promise.race([chores.catch(this.#failed), enough]);
    await this.#video?.abandon();
    await this.#output.close();
  }

  async #inspect(): Promise<void> {
    await this.#output.check();
    this.#retention.sweep().catch(this.#failed);
    await this.#retention.makeRoom();
    if (this.#health.troubled) await this.#pictures.probe();
    await this.#log.flush();
    this.#health.passed();
    await this.#log.flush();
    this.#monitor?.catchUp();
    if (this.#caughtUp || this.#health.troubled) return;
    this.#caughtUp = true;
    this.#video?.catchUp();
  }

  /** Takes a place in the queue's budget, and returns the work that saves the shot and gives the place back. */
  #reserve({ photo, score, box, zones, kept }: Shot, motionBegins = false): () => Promise<Sighting> {
    const unsaved = { time: photo.time, score, box, zones };
    const full = this.#queuedBytes > 0 && this.#queuedBytes + photo.bytes > MOST_QUEUED.bytes;
    if (full || this.#jobs.length >= MOST_QUEUED.jobs) {
      this.#skipped++;
      this.#health.overrun();
      return unsavedShot(unsaved);
    }
    this.#queuedBytes += photo.bytes;
    return async () => {
      const path = await this.#pictures.put(photo).catch(this.#failed);
      this.#queuedBytes -= photo.bytes;
      if (!path) this.#skipped++;
      if (kept) this.#monitor?.show(photo, motionBegins);
      this.#retention.sweep().catch(this.#failed);
      return { ...unsaved, path };
    };
  }

  /** Never rejects. */
  async #queue<T>(job: () => Promise<T>): Promise<T | undefined> {
    if (this.#jobs.length < MOST_QUEUED.jobs) return this.#jobs.run(job).catch(this.#failed);
  }

  readonly #failed = (error: unknown): undefined => {
    const news = !this.#health.troubled;
    this.#caughtUp = false;
    this.#health.failed(this.#output.explain(error).message);
    if (news) this.#queue(() => this.#log.flush());
  };
}

/** Apart from `#reserve`, whose closures would keep the skipped photo in memory. */
const unsavedShot = (sighting: Sighting) => async (): Promise<Sighting> => sighting;
