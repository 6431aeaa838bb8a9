// Keeps sound coming until it is closed: the microphone's where that works, and silence while it is tried again.
import { clock, monotonicSeconds } from '../../base/clock.ts';
import { Fault } from '../../base/fault.ts';
import type { Microphone } from '../../capture/sound-card.ts';
import type { Sound } from '../../image/footage.ts';
import { checkAccess, samplesFrom } from './samples.ts';
import { Timeline } from './timeline.ts';

export const STEP_MS = 100;
/**
 * After so many steps without samples, silence takes their place, and then the microphone counts as stalled. Steps are
 * counted, and not seconds, so that a stall of this process is not taken for one of the microphone.
 */
const QUIET_STEPS = { fill: 10, stalled: 50, starting: 300 };
/** Silence stays this far behind the present, to leave room for samples that are on their way. */
const FILL_LAG_SECONDS = 0.15;
/** A card appears a moment after its camera, and gets its permissions later still. */
const GRACE_SECONDS = 3;
/** Looking costs next to nothing. Starting ffmpeg does not, so that waits longer each time that it gives no sound. */
const RETRY_MS = { least: 1000, most: 30_000 };
const STALLED = 'the microphone sends nothing; plug the camera in again, or try another USB port';

export interface ListenerOptions {
  /** Throws a `Fault` if there is none. */
  find(): Microphone;
  /** The cure for a microphone that may not be opened. */
  readonly permit: string;
  pass(sound: Sound, seconds: number): void;
}

export class Listener {
  /** Why there is only silence. */
  problem: string | undefined;
  /** Resolves after `close`, once ffmpeg has been ended. */
  readonly closed: Promise<void>;
  readonly #options: ListenerOptions;
  readonly #closing = new AbortController();
  readonly #startSeconds = monotonicSeconds();
  readonly #timeline: Timeline;
  #recorder: { readonly stop: AbortController; quietSteps: number; hasSent: boolean } | undefined;
  #retryMs = RETRY_MS.least;

  /** The first packet is passed at once, so that a video which starts now has a sound track. */
  constructor(options: ListenerOptions) {
    this.#options = options;
    this.#timeline = new Timeline(this.#startSeconds - 2 * FILL_LAG_SECONDS, options.pass);
    this.step();
    this.closed = this.#run(this.#closing.signal);
  }

  /** Call it every `STEP_MS`. */
  step(): void {
    const recorder = this.#recorder;
    if (recorder && ++recorder.quietSteps > QUIET_STEPS[recorder.hasSent ? 'stalled' : 'starting'])
      recorder.stop.abort();
    if (recorder?.hasSent && recorder.quietSteps <= QUIET_STEPS.fill) return;
    this.#timeline.fill(monotonicSeconds() - FILL_LAG_SECONDS);
  }

  close(): void {
    this.#closing.abort();
    this.#recorder?.stop.abort();
  }

  async #run(closing: AbortSignal): Promise<void> {
    while (!closing.aborted) {
      let waitMs = RETRY_MS.least;
      let isExpected = monotonicSeconds() - this.#startSeconds < GRACE_SECONDS;
      try {
        const microphone = this.#options.find();
        await checkAccess(microphone, this.#options.permit);
        if (closing.aborted) return;
        isExpected = false;
        await this.#record(microphone).finally(() => {
          waitMs = this.#retryMs;
          this.#retryMs = Math.min(2 * waitMs, RETRY_MS.most);
        });
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        if (!isExpected) this.problem = error.message;
      }
      await clock.sleep(waitMs, { signal: closing });
    }
  }

  async #record(microphone: Microphone): Promise<void> {
    const recorder = { stop: new AbortController(), quietSteps: 0, hasSent: false };
    const { signal } = recorder.stop;
    this.#recorder = recorder;
    this.#timeline.restart();
    try {
      for await (const bytes of samplesFrom(microphone, signal)) {
        // While ffmpeg was starting, the card's number may have gone to another device.
        if (signal.aborted || (!recorder.hasSent && this.#options.find().pcm !== microphone.pcm)) return;
        [recorder.quietSteps, recorder.hasSent] = [0, true];
        [this.problem, this.#retryMs] = [undefined, RETRY_MS.least];
        this.#timeline.add(bytes, monotonicSeconds());
      }
    } catch (error) {
      throw signal.aborted ? new Fault(STALLED) : error;
    } finally {
      this.#recorder = undefined;
    }
  }
}
