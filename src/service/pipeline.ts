// A frame's way from its verdict to the store and the features. `watch`, `demo` and `replay` all feed one.
import type { Moment } from '../base/clock.ts';
import { messageOf } from '../base/fault.ts';
import type { PassingTap } from '../capture/reconnecting-stream.ts';
import {
  type Feature,
  type FrameReport,
  type Host,
  type JudgedFrame,
  MAX_SPLIT_SECONDS,
  type Mode,
  type StreamEnd,
} from '../features/feature.ts';
import { loadFeatures } from '../features/list.ts';
import type { Footage, Sound } from '../image/footage.ts';
import type { Frame } from '../image/frame.ts';
import { Photo } from '../image/photo.ts';
import type { View } from '../image/view.ts';
import type { Handlers } from '../runtime/commands.ts';
import type { Log } from '../runtime/log.ts';
import { mergedProblems, type Status } from '../runtime/status.ts';
import { clipMargins } from '../settings/clip-margins.ts';
import { readLayout } from '../settings/layout.ts';
import type { Settings } from '../settings/schema.ts';
import type { Setup } from '../settings/which-camera.ts';
import type { StoreWriter } from '../store/writer.ts';
import type { VideoFeed } from '../video/feed.ts';
import { areasIn } from './areas.ts';
import { createStore } from './create-store.ts';
import { EventTracker } from './event-tracker.ts';
import { Judge } from './judge.ts';
import { reloaded } from './reload.ts';

interface Parts extends Pick<Host, 'mode' | 'source' | 'log'> {
  readonly setup: Setup;
  /** A process has this go through its `Reloader`, which takes turns and reports. */
  readonly reloadConfig?: Host['reloadConfig'];
}
type Request = Parameters<Host['request']>[0];

const TURNED_BY_EXIF = "The camera's Exif tag turns its pictures upright; rotate, flip and all areas apply after that";

export class Pipeline implements Host {
  readonly mode: Mode;
  readonly setup: Host['setup'];
  readonly source: Host['source'];
  readonly log: Log;
  readonly reloadConfig: Host['reloadConfig'];
  readonly store: StoreWriter;
  readonly events: EventTracker;
  readonly #judge: Judge;
  readonly #requests = new Set<Request>();
  #settings: Settings;
  #features: readonly Feature[] = [];
  #video: VideoFeed | undefined;

  /** Throws `BadSetting` if a mask cannot be read. */
  static async open(parts: Parts, load = loadFeatures): Promise<Pipeline> {
    // A replay has no log, and its warnings go to the terminal.
    const warn = parts.mode === 'live' ? (warning: string) => parts.log.warn(warning) : undefined;
    const pipeline = new Pipeline(parts, await Judge.create(parts.setup.settings, { name: parts.setup.name, warn }));
    pipeline.#features = await load(pipeline);
    return pipeline;
  }

  private constructor({ mode, setup, source, log, reloadConfig }: Parts, judge: Judge) {
    this.mode = mode;
    this.setup = setup;
    this.source = source;
    this.log = log;
    this.reloadConfig = reloadConfig ?? (() => this.reload().then(() => undefined, messageOf));
    this.#settings = setup.settings;
    this.#judge = judge;
    this.store = createStore(setup, (recovered) => {
      for (const feature of this.#features) feature.onDiskChecked?.(recovered);
    });
    this.events = new EventTracker(this, {
      onEventStart: (event, frame) => {
        for (const feature of this.#features) feature.onEventStart?.(event, frame);
      },
      onEventEnd: (event, interrupted) => {
        for (const feature of this.#features) feature.onEventEnd?.(event, interrupted);
      },
      holdsEvent: () => this.holdsEvent,
    });
  }

  get settings(): Settings {
    return this.#settings;
  }

  get view(): View {
    return this.#judge.view;
  }

  get paused(): boolean {
    return this.#features.some((feature) => feature.pausesCapture?.());
  }

  get holdsEvent(): boolean {
    return this.#features.some((feature) => feature.holdsEvent?.());
  }

  get wantsFrame(): boolean {
    return this.#features.some((feature) => feature.wantsFrame?.());
  }

  /** Handing over footage costs a source something, so it is asked for only if a feature takes it. */
  get wantsFootage(): boolean {
    return this.#video !== undefined;
  }

  get wantsVideo(): boolean {
    return this.wantsFootage || this.passingTap !== undefined;
  }

  get passingTap(): PassingTap | undefined {
    return this.#features.find((feature) => feature.passingTap?.())?.passingTap?.();
  }

  get cameraFault(): string | undefined {
    return this.#features.find((feature) => feature.cameraFault?.())?.cameraFault?.();
  }

  get commands(): Handlers {
    const own: Handlers = { areas: () => areasIn(this.#settings), progress: () => this.store.progress ?? null };
    return Object.assign(own, ...this.#features.map(({ commands }) => commands));
  }

  /** All of the status that is not about capture. */
  get status(): Partial<Status> & Pick<Status, 'detector' | 'threshold' | 'motion' | 'problems'> {
    const parts = this.#features.flatMap((feature) => feature.status?.() ?? []);
    const own = [this.store.status.problems, { mask: this.#judge.warning }];
    return {
      ...Object.assign({}, ...parts),
      detector: this.#settings.detector,
      threshold: this.#judge.threshold,
      motion: this.events.inMotion,
      problems: mergedProblems([...own, ...parts.map(({ problems }) => problems)]),
    };
  }

  async video(): Promise<VideoFeed> {
    const { VideoFeed } = await import('../video/feed.ts');
    const { run } = await this.store.videoFiles();
    this.#video ??= new VideoFeed({
      view: this.view,
      clipRate: this.#settings['clip-rate'],
      leadSeconds: clipMargins(this.#settings).beforeSeconds,
      extraLeadSeconds: this.#settings.objects ? MAX_SPLIT_SECONDS + 2 : 0,
      hasLargeStream: this.mode === 'live' && (this.#settings['clip-source'] ?? this.source.large) !== undefined,
      run,
      warn: (problem) => this.log.warn(problem),
    });
    return this.#video;
  }

  request(what: Request): void {
    this.#requests.add(what);
  }

  /** Whether a feature has asked for this since the last call. */
  takeRequest(what: Request): boolean {
    return this.#requests.delete(what);
  }

  /** Everything that the camera sends, judged or not. The bytes are valid only during the call. */
  addFootage(footage: Footage, arrivalSeconds: number): void {
    this.#video?.add(footage, arrivalSeconds);
  }

  addSound(sound: Sound, seconds: number): void {
    this.#video?.addSound(sound, seconds);
    for (const feature of this.#features) feature.onSound?.(sound, seconds);
  }

  /** Throws `DamagedFrame`. */
  async judge(frame: Frame, at: Moment): Promise<JudgedFrame> {
    const followedExif = this.#judge.followsExif;
    const judgement = await this.#judge.judge(frame, at.monotonicSeconds);
    if (this.#judge.followsExif && !followedExif) this.log.info(TURNED_BY_EXIF);
    let copy: Photo | undefined;
    const photo = (): Photo => {
      copy ??= new Photo(judgement.picture, this.view, at.wallMs);
      return copy;
    };
    return Object.assign(judgement, { at, photo });
  }

  record(frame: JudgedFrame): void {
    this.#video?.onFrame(frame.picture, frame.at);
    if (this.mode !== 'dry-run') this.events.record(frame);
    for (const feature of this.#features) feature.onFrame?.(frame);
  }

  /** Call it about once a second. */
  tick(seconds: number): void {
    this.store.tick();
    for (const feature of this.#features) feature.tick?.();
    this.events.endIfQuiet(seconds);
  }

  /** `interrupted` is false only where a recording has come to its end. */
  endStream(reason: StreamEnd, at: Moment, interrupted = true): void {
    this.events.endAll(at, interrupted);
    this.#video?.cut();
    if (reason === 'disarmed') this.#judge.reset();
    for (const feature of this.#features) feature.onStreamEnd?.(reason);
  }

  /** Applies the config as it is now or, if that is bad, throws and changes nothing. Says what needs a restart. */
  async reload(): Promise<string | undefined> {
    const fresh = this.setup.reread?.() ?? this.#settings;
    const layout = await readLayout(fresh);
    const { settings, pending } = reloaded(this.#settings, fresh, this.setup.service);
    this.#settings = settings;
    const viewChanged = this.#judge.reconfigure(settings, layout);
    if (viewChanged) this.#video?.onViewChange();
    await Promise.all(this.#features.map((feature) => feature.onReload?.(viewChanged)));
    return pending;
  }

  /** For a replay, which can wait: resolves when all the work on the frames so far is done. */
  async settle(): Promise<FrameReport> {
    if (this.mode !== 'dry-run') this.store.tick();
    await this.store.idle();
    const reports = await Promise.all(this.#features.map((feature) => feature.settle?.()));
    await this.store.settled();
    return Object.assign({}, ...reports);
  }

  /** Pictures that are queued are always saved. Slower work stops at `deadline`, and the next start resumes it. */
  async close(deadline = new AbortController().signal): Promise<void> {
    await this.store.idle();
    this.#video?.close();
    await Promise.all(this.#features.map((feature) => feature.close?.(deadline)));
    await this.store.close(deadline);
  }
}
