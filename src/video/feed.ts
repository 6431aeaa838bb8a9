// The only way for video to leave: upright, masked, fragmented MP4. Readers share one encoder, which runs only while
// one of them wants video. While all is quiet, footage only passes through the ring.
import { Activity } from '../base/activity.ts';
import type { Moment } from '../base/clock.ts';
import { Condition } from '../base/condition.ts';
import { formatBytes } from '../base/text.ts';
import type { RunOptions } from '../ffmpeg/run.ts';
import type { Footage, Sound } from '../image/footage.ts';
import { type Size, sameSize } from '../image/pixels.ts';
import type { View } from '../image/view.ts';
import { Broadcast } from './broadcast.ts';
import type { EncoderHost } from './encoder.ts';
import type { Fragment } from './fragment.ts';
import { Intake } from './intake.ts';
import { merged } from './merged.ts';
import { MAX_BYTES, Ring, type Timed } from './ring.ts';
import { Span } from './span.ts';
import { TwoStreams } from './two-streams.ts';

/** One encoder may still be finishing when the next is wanted. Any more wait their turn. */
const MAX_ENCODERS = 2;
/** ffmpeg does a few frames on end for less than it does each alone. */
const BATCH_SECONDS = 0.25;
const TOO_SLOW = 'Clips are losing frames: ffmpeg or the disk is too slow; lower clip-rate or size';
const CRAMPED = `Clips start late: their lead-in is over ${formatBytes(MAX_BYTES)}; lower before or size, or use MJPEG`;

export interface FeedOptions {
  readonly view: View;
  readonly clipRate: number;
  /** How far in the past a reader can begin. */
  readonly leadSeconds: number;
  /** How much further it can begin while others are reading. Encoded video is small, so that costs little. */
  readonly extraLeadSeconds?: number;
  /** Whether `addLarge` is used. */
  readonly hasLargeStream?: boolean;
  readonly run: RunOptions;
  /** Is told of each fault that passes before anybody reads the status. */
  readonly warn: (problem: string) => void;
}

interface Input {
  readonly ring: Ring;
  readonly judged: Intake;
  readonly large: Intake;
  readonly picker: TwoStreams | undefined;
}

export class VideoFeed {
  /** Counts the encoders and the readers. */
  readonly activity = new Activity();
  readonly #options: FeedOptions;
  readonly #closing = new AbortController();
  readonly #broadcasts = new Set<Broadcast>();
  readonly #encoderEnded = new Condition();
  readonly #problems: Partial<Record<'video' | 'sound', string>> = {};
  readonly #host: EncoderHost;
  #input: Input;
  #encoders = 0;
  #wokenSeconds = -Infinity;
  #latestLost = false;
  #judged: Size | undefined;
  #wallOffsetMs = 0;

  constructor(options: FeedOptions) {
    const { view, clipRate, run, warn } = options;
    this.#options = options;
    this.#input = this.#newInput();
    this.#host = {
      activity: this.activity,
      run,
      closing: this.closing,
      warn,
      scene: ({ isLarge, fps }) => {
        const { wallMsAt } = this;
        return { view: view.fixed(), judged: isLarge ? this.#judged : undefined, fps, clipRate, wallMsAt };
      },
      report: (kind, problem) => {
        this.#problems[kind] = problem;
      },
    };
  }

  /** Why there is no video. */
  get failure(): string | undefined {
    return this.#problems.video;
  }

  /** Whether there is a large stream, and it is known how areas lie on it. */
  get isReadyForLarge(): boolean {
    return this.#options.hasLargeStream === true && this.#judged !== undefined;
  }

  /** For any ffmpeg that works on its video. */
  get run(): RunOptions {
    return this.#options.run;
  }

  /** Aborts at a stop. */
  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  /** What is amiss with the video that there is. */
  get warning(): string | undefined {
    const lagging = this.#latestLost || [...this.#broadcasts].some(({ lost }) => lost);
    return lagging ? TOO_SLOW : (this.#problems.sound ?? (this.#input.ring.cramped ? CRAMPED : undefined));
  }

  /** The wall clock's time at a time of the footage. */
  readonly wallMsAt = (seconds: number): number => this.#wallOffsetMs + 1000 * seconds;

  /** Takes what the camera sent at this time on the monotonic clock. */
  add(footage: Footage, arrivalSeconds: number): void {
    this.#take(this.#input.judged.take(footage, arrivalSeconds));
  }

  /** The same for a second stream of the camera, which is preferred for as long as it comes. */
  addLarge(footage: Footage, arrivalSeconds: number): void {
    this.#take(this.#input.large.take(footage, arrivalSeconds));
  }

  /** Takes sound that does not come with the frames, and whose time on the monotonic clock is known already. */
  addSound(sound: Sound, seconds: number): void {
    this.#take({ footage: sound, seconds, intake: this.#input.judged });
  }

  /** A judged frame gives the time for the stamp, and the size in which areas count their pixels. */
  onFrame({ width, height }: Size, { monotonicSeconds, wallMs }: Moment): void {
    this.#wallOffsetMs = wallMs - 1000 * monotonicSeconds;
    if (this.#judged && sameSize(this.#judged, { width, height })) return;
    this.#judged = { width, height };
    if (this.#options.hasLargeStream && !this.#options.view.plain) this.onViewChange();
  }

  /** An ffmpeg cannot change its mask, so another takes over. */
  onViewChange(): void {
    for (const broadcast of this.#broadcasts) broadcast.changeScene();
  }

  /** The camera's stream has ended, and every reader's video ends with it. */
  cut(): void {
    this.#input.ring.stopped = true;
    this.#input = this.#newInput();
    this.#wake();
  }

  close(): void {
    this.cut();
    this.#closing.abort();
  }

  /**
   * Hands `use` the span's video, in fragments of about a second. That starts at a keyframe, and may run on past the span's end. A fragment with another
   * header than the one before starts a new MP4. The span is in force until `use` resolves.
   */
  read(span: Span, use: (fragments: AsyncIterable<Fragment>) => Promise<void>): Promise<void> {
    const { broadcast, fragments } = this.#join(span, span.fromSeconds);
    return this.activity.run(() => use(merged(fragments)).finally(() => broadcast.leave(span)));
  }

  /**
   * Hands `use` each fragment as soon as it is made, from the last keyframe before `fromSeconds` on. Resolves when the
   * camera's stream ends or `signal` aborts.
   */
  follow(fromSeconds: number, signal: AbortSignal, use: (fragment: Fragment) => void): Promise<void> {
    const span = new Span(fromSeconds, Infinity);
    // A clip that joins this encoder needs its lead-in.
    const { broadcast, fragments } = this.#join(span, fromSeconds - this.#options.leadSeconds);
    signal.addEventListener('abort', () => broadcast.leave(span));
    return this.activity.run(async () => {
      try {
        for await (const fragment of fragments) if (!signal.aborted) use(fragment);
      } finally {
        broadcast.leave(span);
      }
    });
  }

  /** If no encoder is running, one begins at `startSeconds`. */
  #join(span: Span, startSeconds: number): { broadcast: Broadcast; fragments: AsyncIterable<Fragment> } {
    const { ring } = this.#input;
    const running = [...this.#broadcasts].find((each) => each.ring === ring && each.reaches(span.fromSeconds));
    const { leadSeconds, extraLeadSeconds = 0 } = this.#options;
    const broadcast = running ?? new Broadcast(ring, startSeconds, leadSeconds + extraLeadSeconds, this.#host);
    const fragments = broadcast.join(span);
    if (!running) void this.activity.run(() => this.#encode(broadcast));
    return { broadcast, fragments };
  }

  async #encode(broadcast: Broadcast): Promise<void> {
    this.#broadcasts.add(broadcast);
    while (this.#encoders >= MAX_ENCODERS) await this.activity.rest(this.#encoderEnded.wait());
    this.#encoders++;
    await broadcast.run();
    this.#encoders--;
    this.#latestLost = broadcast.lost;
    this.#broadcasts.delete(broadcast);
    this.#encoderEnded.notify();
  }

  #take(timed: Timed | undefined): void {
    if (!timed) return;
    if (this.#input.picker) this.#input.picker.add(timed);
    else this.#store(timed);
  }

  readonly #store = (timed: Timed): void => {
    const { ring } = this.#input;
    let wanted = Infinity;
    for (const each of this.#broadcasts) if (each.ring === ring) wanted = Math.min(wanted, each.encoder.resumeAt);
    ring.add(timed, wanted);
    if (Math.abs(timed.seconds - this.#wokenSeconds) < BATCH_SECONDS) return;
    this.#wokenSeconds = timed.seconds;
    this.#wake();
  };

  #wake(): void {
    for (const broadcast of this.#broadcasts) broadcast.wake();
  }

  #newInput(): Input {
    const { leadSeconds, clipRate, hasLargeStream } = this.#options;
    return {
      ring: new Ring(leadSeconds),
      judged: new Intake(clipRate),
      large: new Intake(clipRate, true),
      picker: hasLargeStream ? new TwoStreams(this.#store) : undefined,
    };
  }
}
