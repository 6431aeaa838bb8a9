// The capture loop: capture, compare, store.

import { clock, monotonicSeconds } from '../base/clock.ts';
import { DamagedFrame, Fault } from '../base/fault.ts';
import { Pacer } from '../base/pacer.ts';
import { localTime } from '../base/time.ts';
import { ReconnectingStream } from '../capture/reconnecting-stream.ts';
import { Outage, type Source } from '../capture/source.ts';
import { Scores } from '../compare/scores.ts';
import type { Switches } from '../features/arming/feature.ts';
import type { ClipSource } from '../features/clips/clip-source.ts';
import { Live } from '../features/live/feature.ts';
import type { Naming } from '../features/objects/feature.ts';
import { FrozenPicture } from '../features/picture-health/frozen-picture.ts';
import type { Tap } from '../image/footage.ts';
import type { Frame } from '../image/frame.ts';
import { formatSize } from '../image/pixels.ts';
import type { Log } from '../runtime/log.ts';
import type { Reloader } from '../runtime/reload.ts';
import type { Arming, Problems, Status } from '../runtime/status.ts';
import type { Settings } from '../settings/schema.ts';
import type { StoreWriter } from '../store/writer.ts';
import { Recorder } from './event-tracker.ts';
import type { Judge, Judgement } from './judge.ts';

/** Bad frames for this many seconds on end are a fault of the camera, not the odd lost packet. */
const ONLY_BAD_SECONDS = 4;
/** Someone who is looking gets a picture this often, however long the interval. */
const LIVE_SECONDS = 1;

/** Just under a read's timeout. While all is well, chores are done this often and not on every frame. */
const TEND_SECONDS = 0.9;
const DISARMED_REST_MS = 500;
const ANSWER_POLL_MS = 50;

export interface WatcherParts {
  readonly settings: Settings;
  readonly source: Source;
  readonly clipSource?: ClipSource;
  readonly output: string;
  readonly judge: Judge;
  readonly store: StoreWriter;
  readonly naming?: Naming;
  readonly log: Log;
  readonly switches?: Switches;
  readonly reloader?: Reloader;
  /** Whether to wait for a camera that fails from the start. By hand, that is a mistake to report. */
  readonly patient: boolean;
}

export class Watcher {
  readonly live: Live;
  readonly scores = new Scores();
  readonly #parts: WatcherParts;
  readonly #feed: ReconnectingStream;
  #frozen: FrozenPicture;
  readonly #pacer: Pacer;
  readonly #recorder: Recorder;
  readonly #since = localTime(clock.wallMs());
  #arming: Arming = { armed: true, armedChangesAt: null, muted: false, mutedChangesAt: null };
  #latest: Judgement | undefined;
  #judged = -Infinity;
  #frames = 0;
  #dropped = 0;
  #badSince: number | undefined;
  #lost: string | undefined;

  constructor(parts: WatcherParts) {
    const { settings, source, clipSource, judge, store, naming, log } = parts;
    const { clips } = store;
    const tap: Tap | undefined = clips && ((footage) => clips.add(footage, monotonicSeconds()));
    this.#parts = parts;
    this.#feed = new ReconnectingStream(source, settings.settle, clipSource?.tap('judged') ?? tap);
    this.#frozen = new FrozenPicture(source);
    this.#pacer = new Pacer(source.kind === 'recording' ? 0 : settings.interval);
    this.#recorder = new Recorder(settings, judge.view, store, log, naming);
    this.live = new Live(judge.view);
  }

  /** Runs until it is stopped or the source ends. The loop itself calls `alive`, about once a second. */
  async run(stop: AbortSignal, alive: () => void): Promise<void> {
    const [feed, lookout] = [this.#feed, this.#parts.naming?.lookout];
    let [ended, tended] = [false, -Infinity];
    this.#parts.store.tick();
    this.#obey();
    try {
      while (!stop.aborted && !ended) {
        const steady = this.#latest && !this.#lost;
        try {
          if (this.live.awaited) feed.hurry();
          const frame = this.#arming.armed
            ? await feed.next(stop, this.#pacer.due)
            : await clock.sleep(DISARMED_REST_MS);
          ended = frame === 'ended';
          if (typeof frame === 'object' && this.#wants(feed.seconds)) await this.#examine(frame, feed.seconds);
        } catch (error) {
          // systemd's signal ends ffmpeg as well.
          if (!stop.aborted) this.#failed(error);
        }
        if (steady && !this.#lost && !this.#parts.switches?.news && feed.seconds - tended < TEND_SECONDS) continue;
        tended = feed.seconds;
        this.#obey();
        this.#parts.store.tick();
        lookout?.tick();
        this.#recorder.tick(feed.seconds);
        alive();
      }
      // A recording may end on the frame that is being looked at.
      while (lookout?.awaited && !stop.aborted) await clock.sleep(ANSWER_POLL_MS).then(() => lookout.tick());
    } finally {
      feed.close();
      this.#recorder.finish(clock.wallMs(), !ended);
      lookout?.close();
    }
  }

  cutClips(): void {
    this.#recorder.cutClips();
  }

  #obey(): void {
    const { switches, clipSource, source, judge } = this.#parts;
    const before = this.#arming;
    this.#arming = switches?.look() ?? before;
    const { armed, muted } = this.#arming;
    if (clipSource) clipSource.armed = armed;
    if (before.armed && !armed) {
      this.#feed.close();
      this.#recorder.finish(clock.wallMs(), true);
      // No frame may come for days to bring its video up to date.
      void this.#parts.store.timelapse?.finish();
      judge.forget();
      this.#frozen = new FrozenPicture(source);
      [this.#latest, this.#lost, this.#badSince] = [undefined, undefined, undefined];
    }
    if (muted !== before.muted) this.#recorder.split();
  }

  #wants(seconds: number): boolean {
    return this.#pacer.isDue(seconds) || (this.live.awaited && seconds - this.#judged >= LIVE_SECONDS);
  }

  #failed(error: unknown): void {
    const { patient, source } = this.#parts;
    const worthWaiting = patient || error instanceof Outage || (this.#frames > 0 && source.kind !== 'recording');
    if (!(error instanceof Fault && worthWaiting)) throw error;
    this.#lose(this.#feed.explain(error));
  }

  async #examine(frame: Frame, seconds: number): Promise<void> {
    const now = { seconds, time: clock.wallMs() };
    let judgement: Judgement;
    try {
      judgement = await this.#parts.judge.judge(frame, seconds);
    } catch (error) {
      if (!(error instanceof DamagedFrame)) throw error;
      return this.#drop(error.message, seconds);
    }
    if (this.#pacer.isDue(seconds)) this.#pacer.taken(seconds);
    const wasFrozen = this.#frozen.lost;
    const reopen = this.#frozen.look(judgement.pixels, seconds);
    if (this.#lost || !this.#latest || this.#frozen.lost !== wasFrozen) this.#announce();
    this.#latest = judgement;
    this.#judged = seconds;
    this.#lost = undefined;
    this.#badSince = undefined;
    this.#frames++;
    this.scores.add(judgement.score);
    this.#recorder.record(judgement, now);
    this.#parts.naming?.lookout.offer(judgement, now);
    this.live.offer(judgement, now.time);
    // Last, since the picture is on loan from the stream.
    if (reopen) this.#feed.close();
  }

  #announce(): void {
    const { source, store } = this.#parts;
    const problem = this.#frozen.lost ? this.#frozen.problem : undefined;
    store.cameraNotice(!problem, problem ?? `${source.name} sends pictures`);
  }

  /** The pacer is not told, so the very next frame gets its turn. */
  #drop(reason: string, seconds: number): void {
    const { source, log } = this.#parts;
    this.#dropped++;
    // At 1, 10, 100 and so on, so that a bad cable does not fill the journal.
    if (/^10*$/.test(String(this.#dropped))) log.warn(`Dropped a frame: ${reason} (${this.#dropped} so far)`);
    this.#badSince ??= seconds;
    if (seconds - this.#badSince < ONLY_BAD_SECONDS) return;
    this.#badSince = undefined;
    if (source.kind !== 'recording') this.#feed.close();
    this.#lose(`Only damaged frames from ${source.name} (${reason}); check its cable and power`);
  }

  #lose(problem: string): void {
    if (this.#lost === undefined) {
      this.#recorder.finish(clock.wallMs(), true);
      this.#parts.store.cameraNotice(false, problem);
    }
    this.#lost = problem;
  }

  get status(): Status {
    const { settings, source, output, judge, store } = this.#parts;
    const { saved, lastSaved, skipped, free = null, problems } = store.status;
    const { picture, score = 0, box = null } = this.#latest ?? {};
    const state = this.#latest ? 'watching' : 'starting';
    return {
      state: this.#lost || this.#frozen.lost ? 'lost' : state,
      since: this.#since,
      reloaded: this.#parts.reloader?.reloaded,
      source: source.name,
      output,
      size: picture ? formatSize(picture) : null,
      format: picture?.format ?? null,
      detector: settings.detector,
      threshold: judge.threshold,
      score,
      motion: this.#recorder.inEvent,
      box,
      frames: this.#frames,
      saved,
      dropped: this.#dropped,
      skipped,
      lastSaved: lastSaved === undefined ? null : localTime(lastSaved),
      free,
      ...this.#arming,
      remoteControl: settings['remote-control'],
      objects: this.#parts.naming?.status,
      problems: { camera: this.#lost ?? this.#frozen.problem, ...problems, ...this.#advice() },
    };
  }

  #advice(): Problems {
    const { settings, judge, store, clipSource, naming } = this.#parts;
    const noisy =
      settings.detector === 'mae' && !this.#lost && this.#arming.armed && this.scores.noisy(judge.threshold);
    return {
      config: this.#parts.reloader?.problem,
      lens: this.#recorder.blind ? 'The lens is covered or blinded, or there is no light' : undefined,
      noise: noisy ? 'Noise alone keeps the score above the threshold; run mywebcam calibrate' : undefined,
      mask: judge.warning,
      arming: this.#parts.switches?.problem,
      controls: this.#feed.warnings[0],
      clips: store.status.problems.clips ?? clipSource?.problem,
      objects: naming?.lookout.problem,
    };
  }
}
