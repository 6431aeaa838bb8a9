// Video of each event. While all is quiet, footage only passes through the ring.

import { Condition } from '../../base/condition.ts';
import { formatBytes } from '../../base/text.ts';
import { encoderOptions, timingOption } from '../../ffmpeg/capabilities.ts';
import { type Footage, isCoded, type Sound } from '../../image/footage.ts';
import type { Photo } from '../../image/photo.ts';
import type { EventKind, StoreWriter, VideoFiles } from '../../store/writer.ts';
import { ClipRate } from '../../video/clip-rate.ts';
import type { Shoot } from '../../video/encode.ts';
import { FrameTimes } from '../../video/frame-times.ts';
import { MAX_BYTES, Ring } from '../../video/ring.ts';
import { Take } from '../../video/take.ts';
import { record } from './record.ts';

/** Clips overlap where events follow closely. The rest wait their turn in the ring. */
const MAX_AT_ONCE = 2;
/** ffmpeg does a few frames on end for less than it does each alone. */
const BATCH_SECONDS = 0.25;
const TOO_SLOW = 'Clips are losing frames: ffmpeg or the disk is too slow; lower clip-rate or size';
const CRAMPED = `Clips start late: their lead-in is over ${formatBytes(MAX_BYTES)}; lower before or size, or use MJPEG`;

export interface ClipOptions {
  readonly rate: number;
  /** Seconds before and after the motion. */
  readonly before: number;
  readonly after: number;
}

export class Clips {
  readonly #files: VideoFiles;
  readonly #options: ClipOptions;
  readonly #expectClip: StoreWriter['expectClip'];
  readonly #takes = new Set<Take>();
  readonly #encoding = new Set<Take>();
  readonly #rested = new Condition();
  /** Those that are being recorded. */
  readonly #ids = new Set<string>();
  #stream: Stream;
  #motion: Take | undefined;
  #catchUps = 0;
  #fed = -Infinity;
  /** What went wrong with the latest clip. */
  #failure: string | undefined;

  constructor(files: VideoFiles, options: ClipOptions, expectClip: StoreWriter['expectClip']) {
    this.#expectClip = expectClip;
    this.#files = files;
    this.#options = options;
    this.#stream = newStream(options);
  }

  get problem(): string | undefined {
    const lagging = [...this.#takes].some(({ lost }) => lost);
    return lagging ? TOO_SLOW : (this.#failure ?? (this.#stream.ring.cramped ? CRAMPED : undefined));
  }

  get inEvent(): boolean {
    return this.#motion !== undefined;
  }

  /** Takes what the camera sent at this time on the monotonic clock. */
  add(footage: Footage, arrival: number): void {
    const { ring, video, sound, rate } = this.#stream;
    const isSound = footage.format === 'sound';
    const seconds = (isSound ? sound : video).next(arrival, footage.timestamp);
    // A frame of coded video cannot be left out. JPEGs are small enough to keep until their rate is known.
    const kept = isSound || isCoded(footage) || (footage.format === 'MJPEG' && video.guessing);
    if (!(kept || rate.takes(video.step))) return;
    let wanted = Infinity;
    for (const take of this.#takes) if (take.ring === ring) wanted = Math.min(wanted, take.position);
    ring.add(footage, seconds, wanted);
    if (Math.abs(seconds - this.#fed) < BATCH_SECONDS) return;
    this.#fed = seconds;
    this.#wake();
  }

  /** The stream has ended, and its clips end with it. */
  cut(): void {
    this.#stream.ring.stopped = true;
    this.#stream = newStream(this.#options);
    this.#wake();
  }

  /** `id` comes once the event's first picture is saved. A covered lens gets a clip of its first moments only. */
  begin(kind: EventKind, photo: Photo, seconds: number, id: Promise<string | undefined>): void {
    const stream = this.#stream;
    const take = new Take(stream.ring, seconds, seconds + this.#options.after, this.#rested);
    if (kind === 'motion') this.end();
    if (kind === 'motion') this.#motion = take;
    else take.open = false;
    const { view, size: judged, wallMs } = photo;
    const shoot = (): Shoot => {
      const { rate: clipRate } = this.#options;
      const fps = Math.min(1 / Math.max(stream.video.period, 0.01), stream.ring.latest(isCoded) ? Infinity : clipRate);
      const sound = (stream.ring.latest(({ format }) => format === 'sound') as Sound | undefined)?.track;
      return { view: view.fixed(), judged, fps, clipRate, sound, timeAt: (at) => wallMs + 1000 * (at - seconds) };
    };
    this.#takes.add(take);
    void this.#record(take, id, seconds, shoot);
  }

  moved(seconds: number): void {
    if (this.#motion) this.#motion.until = seconds + this.#options.after;
    this.#wake();
  }

  end(): void {
    if (this.#motion) this.#motion.open = false;
    this.#motion = undefined;
    this.#wake();
  }

  /** Finishes what a crash or a lost disk left, and learns what ffmpeg can do before an event has to wait for that. */
  async catchUp(): Promise<void> {
    this.#catchUps++;
    try {
      for (const path of await this.#files.unfinishedClips()) {
        if (!this.#files.inProgress.has(path)) await this.#files.finish(path);
      }
      await timingOption();
      await encoderOptions();
    } catch (error) {
      this.#failed(error);
    }
    this.#catchUps--;
    this.#rested.notify();
  }

  /** Resolves when nothing more can be done until there is more footage. */
  idle(): Promise<void> {
    const resting = (take: Take): boolean =>
      this.#encoding.has(take) ? take.waiting : this.#encoding.size >= MAX_AT_ONCE;
    return this.#rested.until(() => this.#catchUps === 0 && [...this.#takes].every(resting));
  }

  async #record(take: Take, naming: Promise<string | undefined>, seconds: number, shoot: () => Shoot): Promise<void> {
    const id = await naming;
    if (id) this.#expectClip(id, true);
    // Motion and a blinding can begin on one frame, and then share a name and a clip.
    if (id && !this.#ids.has(id)) {
      this.#ids.add(id);
      while (this.#encoding.size >= MAX_AT_ONCE) await this.#rested.wait();
      this.#encoding.add(take);
      let whole = true;
      const failed = (error: unknown): void => {
        whole = false;
        this.#expectClip(id, false);
        this.#failed(error);
      };
      await record(take, { id, seconds, shoot }, this.#files, failed).catch(failed);
      if (whole) this.#failure = take.lost ? TOO_SLOW : undefined;
      this.#encoding.delete(take);
      this.#ids.delete(id);
    }
    this.#takes.delete(take);
    this.#rested.notify();
  }

  #failed(error: unknown): void {
    if (!this.#files.abandoned) this.#failure = `No clip: ${this.#files.explain(error)}`;
  }

  #wake(): void {
    for (const take of this.#takes) take.wake();
  }
}

interface Stream {
  readonly ring: Ring;
  readonly video: FrameTimes;
  readonly sound: FrameTimes;
  readonly rate: ClipRate;
}

function newStream({ rate, before }: ClipOptions): Stream {
  return {
    ring: new Ring(before),
    video: new FrameTimes(1 / rate),
    sound: new FrameTimes(0.02),
    rate: new ClipRate(rate),
  };
}
