// The capture loop: it keeps frames coming, picks those that are due, and hands them to the pipeline.
import { clock, monotonicSeconds, now } from '../base/clock.ts';
import { DamagedFrame, Fault } from '../base/fault.ts';
import { Pacer } from '../base/pacer.ts';
import { localTime } from '../base/time.ts';
import { ReconnectingStream } from '../capture/reconnecting-stream.ts';
import { Outage, type Source } from '../capture/source.ts';
import type { JudgedFrame } from '../features/feature.ts';
import type { Tap } from '../image/footage.ts';
import type { Frame } from '../image/frame.ts';
import { formatSize } from '../image/pixels.ts';
import { ALWAYS_ARMED, mergedProblems, type Status } from '../runtime/status.ts';
import type { Pipeline } from './pipeline.ts';

/** Damaged frames for this long on end are a fault of the camera, not the odd lost packet. */
const ONLY_DAMAGED_SECONDS = 4;
/** A feature that wants frames gets one this often, however long the interval. */
const WANTED_FRAME_SECONDS = 1;
/** Just under a read's timeout. While all is well, the pipeline ticks this often and not on every frame. */
const TICK_SECONDS = 0.9;
const PAUSED_POLL_MS = 500;
const HELD_EVENT_POLL_MS = 50;

export class Watcher {
  readonly #pipeline: Pipeline;
  readonly #source: Source;
  readonly #stream: ReconnectingStream;
  readonly #pacer: Pacer;
  readonly #since = localTime(clock.wallMs());
  /** Whether the camera has been released. */
  #released = false;
  #latest: JudgedFrame | undefined;
  #frames = 0;
  #dropped = 0;
  #damagedSinceSeconds: number | undefined;
  /** Why no frames come. */
  #lost: string | undefined;
  /** What the event log was last told of the camera. */
  #loggedWell: boolean | undefined;

  constructor(source: Source, pipeline: Pipeline) {
    const { settle, interval } = pipeline.settings;
    const tap: Tap = (footage) => pipeline.addFootage(footage, monotonicSeconds());
    this.#pipeline = pipeline;
    this.#source = source;
    this.#stream = new ReconnectingStream(source, settle, pipeline.wantsFootage ? tap : undefined);
    this.#pacer = new Pacer(source.kind === 'recording' ? 0 : interval);
  }

  /** Runs until it is stopped or the source ends. The loop itself calls `alive`, about once a second. */
  async run(stop: AbortSignal, alive: () => void): Promise<void> {
    const pipeline = this.#pipeline;
    let ended = false;
    let tickedSeconds = -Infinity;
    this.#tick();
    try {
      while (!stop.aborted && !ended) {
        const wasSteady = this.#latest && !this.#lost;
        ended = (await this.#turn(stop)) === 'ended';
        const isDue = pipeline.takeRequest('tick') || monotonicSeconds() - tickedSeconds >= TICK_SECONDS;
        if (wasSteady && !this.#lost && !isDue) continue;
        tickedSeconds = monotonicSeconds();
        this.#tick();
        alive();
      }
      // A recording may end while a feature is still at work on its last frame.
      while (pipeline.holdsEvent && !stop.aborted) await clock.sleep(HELD_EVENT_POLL_MS).then(() => this.#tick());
    } finally {
      this.#stream.close();
      pipeline.endStream('stopped', now(), !ended);
    }
  }

  get status(): Status {
    const { store, setup } = this.#pipeline;
    const { saved, lastSavedMs, skipped, free = null } = store.status;
    const { picture, score = 0, box = null } = this.#latest ?? {};
    const { problems, ...rest } = this.#pipeline.status;
    const [{ loss }, { waitingFor }] = [this.#source, this.#stream];
    const state = this.#latest ? 'watching' : 'starting';
    return {
      state: (this.#lost ?? this.#pipeline.cameraFault) ? 'lost' : state,
      since: this.#since,
      source: this.#source.name,
      output: setup.output,
      size: picture ? formatSize(picture) : null,
      format: picture?.format ?? null,
      score,
      box,
      frames: this.#frames,
      saved,
      dropped: this.#dropped + (loss?.frames ?? 0),
      ...(loss && { lostPackets: loss.packets }),
      ...(waitingFor && { waitingFor }),
      skipped,
      lastSaved: lastSavedMs === undefined ? null : localTime(lastSavedMs),
      free,
      ...ALWAYS_ARMED,
      remoteControl: false,
      ...rest,
      problems: mergedProblems([{ camera: this.#lost, controls: this.#stream.warnings[0] }, problems]),
    };
  }

  /** Waits for one frame, for a second or two at most, and deals with it. */
  async #turn(stop: AbortSignal): Promise<'ended' | undefined> {
    if (this.#released) return void (await clock.sleep(PAUSED_POLL_MS, { signal: stop }));
    try {
      if (this.#pipeline.wantsFrame) this.#stream.hurry();
      this.#stream.setPassingTap(this.#pipeline.passingTap);
      // A camera that is opened again is blind while it settles, so an event goes first.
      if (this.#stream.hasWrongRate && !this.#pipeline.events.inMotion) this.#stream.close();
      const frame = await this.#stream.next(stop, this.#pacer.due);
      if (frame === 'ended') return frame;
      if (frame !== 'nothing' && this.#isWanted(monotonicSeconds())) await this.#process(frame);
    } catch (error) {
      // systemd's signal ends ffmpeg as well.
      if (!stop.aborted) this.#failed(error);
    }
  }

  #tick(): void {
    this.#pipeline.tick(monotonicSeconds());
    const wasReleased = this.#released;
    this.#released = this.#pipeline.paused;
    if (wasReleased || !this.#released) return;
    this.#stream.close();
    this.#pipeline.endStream('disarmed', now());
    this.#latest = this.#lost = this.#damagedSinceSeconds = undefined;
  }

  #isWanted(seconds: number): boolean {
    if (this.#pacer.isDue(seconds)) return true;
    const judgedSeconds = this.#latest?.at.monotonicSeconds ?? -Infinity;
    return this.#pipeline.wantsFrame && seconds - judgedSeconds >= WANTED_FRAME_SECONDS;
  }

  async #process(frame: Frame): Promise<void> {
    const at = now();
    try {
      this.#latest = await this.#pipeline.judge(frame, at);
    } catch (error) {
      if (!(error instanceof DamagedFrame)) throw error;
      return this.#drop(error.message, at.monotonicSeconds);
    }
    if (this.#pacer.isDue(at.monotonicSeconds)) this.#pacer.taken(at.monotonicSeconds);
    this.#lost = this.#damagedSinceSeconds = undefined;
    this.#frames++;
    // Before the frame, so that the camera is back in the log before its motion is. After it, for what a feature found.
    this.#logHealth();
    this.#pipeline.record(this.#latest);
    this.#logHealth();
    // Last, since the frame's bytes belong to the stream.
    if (this.#pipeline.takeRequest('reconnect')) this.#stream.close();
  }

  /** The pacer is not told, so the very next frame gets its turn. */
  #drop(reason: string, seconds: number): void {
    const { name, kind } = this.#source;
    this.#dropped++;
    // At 1, 10, 100 and so on, so that a bad cable does not fill the journal.
    if (/^10*$/.test(String(this.#dropped))) {
      this.#pipeline.log.warn(`Dropped a frame: ${reason} (${this.#dropped} so far)`);
    }
    this.#damagedSinceSeconds ??= seconds;
    if (seconds - this.#damagedSinceSeconds < ONLY_DAMAGED_SECONDS) return;
    this.#damagedSinceSeconds = undefined;
    if (kind !== 'recording') this.#stream.close();
    this.#lose(`Only damaged frames from ${name} (${reason}); check its cable and power`);
  }

  /** A service waits for its camera. By hand, a camera that fails from the start is a mistake to report. */
  #failed(error: unknown): void {
    const hasWorked = this.#frames > 0 && this.#source.kind !== 'recording';
    const worthWaiting = this.#pipeline.setup.service !== undefined || error instanceof Outage || hasWorked;
    if (!(error instanceof Fault && worthWaiting)) throw error;
    this.#lose(error.message);
  }

  #lose(problem: string): void {
    if (this.#lost === undefined) this.#pipeline.endStream('lost', now());
    this.#lost = problem;
    this.#logHealth();
  }

  #logHealth(): void {
    const problem = this.#lost ?? this.#pipeline.cameraFault;
    if (this.#loggedWell === !problem) return;
    this.#loggedWell = !problem;
    this.#pipeline.store.cameraNotice(!problem, problem ?? `${this.#source.name} sends pictures`);
  }
}
