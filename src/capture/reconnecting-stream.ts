// Keeps frames coming: opens the source, lets it settle, notices silence, and opens it again.
import { clock, monotonicSeconds } from '../base/clock.ts';
import type { Tap } from '../image/footage.ts';
import type { Frame } from '../image/frame.ts';
import { LoginRefused, type Source, type Stage, type Stream, stalled } from './source.ts';

/** A camera may take long over its first frame, and a network may hiccup. */
const MAX_SILENCE_SECONDS = { first: 10, device: 5, network: 8, recording: Infinity };
/** After this long a frame is read although none is due, to know that the camera is alive. */
const LIVENESS_SECONDS = 0.9;
/** Short and constant: a camera that is back should be watching at once. */
const RETRY_MS = 1000;
/** A period that is longer by this factor is not worth opening the camera again. */
const NEARLY = 1.25;
/** After each refused login on end. The first is short, since a camera that is starting may refuse the right one. */
const LOGIN_BACKOFF_MINUTES = [2, 5, 15, 30];

/** Someone who wants every frame for a while, and one at least every `maxPeriod` seconds. */
export interface PassingTap {
  readonly tap: Tap;
  readonly maxPeriod: number;
}

export class ReconnectingStream {
  readonly #source: Source;
  readonly #settleSeconds: number;
  readonly #tap: Tap | undefined;
  #passing: PassingTap | undefined;
  /** What `#passing` was when the stream was opened. */
  #openedFor: PassingTap | undefined;
  #stream: Stream | undefined;
  #failed = false;
  /** The latest refused login, how many there were on end, and when the next may be tried. */
  #refused: { fault: LoginRefused; count: number; retryAtSeconds: number } | undefined;
  #lastFrameSeconds = 0;
  /** Undefined until the stream's first frame. */
  #settledAtSeconds: number | undefined;

  constructor(source: Source, settleSeconds: number, tap?: Tap) {
    this.#source = source;
    this.#settleSeconds = source.kind === 'device' ? settleSeconds : 0;
    // A clip does not begin with frames whose exposure has not settled.
    this.#tap = tap && this.#settleSeconds > 0 ? (footage) => this.#isSettled && tap(footage) : tap;
  }

  get warnings(): readonly string[] {
    return this.#stream?.warnings ?? [];
  }

  get waitingFor(): Stage | undefined {
    return this.#stream?.waitingFor;
  }

  /** Whether the camera runs too slowly for the passing tap, or still runs fast for one that has gone. */
  get hasWrongRate(): boolean {
    const period = this.#stream?.fixedPeriod;
    if (period === undefined) return false;
    if (this.#openedFor) return !this.#passing;
    return period > NEARLY * (this.#passing?.maxPeriod ?? Infinity);
  }

  /** Only for a stream that was made without a tap. */
  setPassingTap(passing: PassingTap | undefined): void {
    if (passing === this.#passing) return;
    this.#passing = passing;
    this.#stream?.setTap?.(passing?.tap, passing?.maxPeriod);
  }

  /**
   * Comes back within a second or two, whatever the camera does. Throws a `Fault` for as long as there is one, and
   * reopens the source on the next call.
   */
  async next(stop?: AbortSignal, dueSeconds = 0): Promise<Frame | 'nothing' | 'ended'> {
    if (this.#refused && monotonicSeconds() < this.#refused.retryAtSeconds) {
      await clock.sleep(RETRY_MS, { signal: stop });
      throw this.#refused.fault;
    }
    try {
      const stream = this.#stream ?? (await this.#open());
      return this.#checked(await stream.read(Math.min(dueSeconds, this.#lastFrameSeconds + LIVENESS_SECONDS)));
    } catch (error) {
      this.close();
      this.#failed = true;
      throw error instanceof LoginRefused ? this.#backOff(error) : error;
    }
  }

  hurry(): void {
    this.#stream?.hurry?.();
  }

  /** The next call to `next` opens the source again. */
  close(): void {
    this.#stream?.close();
    this.#stream = undefined;
  }

  get #isSettled(): boolean {
    return monotonicSeconds() >= (this.#settledAtSeconds ?? Infinity);
  }

  #backOff({ message }: LoginRefused): LoginRefused {
    const count = (this.#refused?.count ?? 0) + 1;
    const minutes = Math.max(...LOGIN_BACKOFF_MINUTES.slice(0, count));
    const fault = new LoginRefused(
      `${message}; waiting ${minutes} minutes between tries, since cameras lock out those who keep trying`,
    );
    this.#refused = { fault, count, retryAtSeconds: monotonicSeconds() + 60 * minutes };
    return fault;
  }

  async #open(): Promise<Stream> {
    if (this.#failed) await clock.sleep(RETRY_MS);
    this.#settledAtSeconds = undefined;
    const passing = this.#passing;
    this.#stream = await this.#source.open(passing?.tap ?? this.#tap, passing?.maxPeriod);
    this.#openedFor = passing;
    this.#lastFrameSeconds = monotonicSeconds();
    return this.#stream;
  }

  #checked(frame: Frame | 'nothing' | 'ended'): Frame | 'nothing' | 'ended' {
    const seconds = monotonicSeconds();
    if (typeof frame === 'object') {
      this.#lastFrameSeconds = seconds;
      this.#refused = undefined;
      this.#settledAtSeconds ??= seconds + this.#settleSeconds;
      return this.#isSettled ? frame : 'nothing';
    }
    if (this.waitingFor) this.#lastFrameSeconds = seconds;
    const { kind, name } = this.#source;
    const isFirst = this.#settledAtSeconds === undefined;
    const limit = Math.max(MAX_SILENCE_SECONDS[kind], isFirst ? MAX_SILENCE_SECONDS.first : 0);
    const silence = seconds - this.#lastFrameSeconds - (this.#stream?.period ?? 0);
    if (silence >= limit) throw stalled(name);
    return frame;
  }
}
