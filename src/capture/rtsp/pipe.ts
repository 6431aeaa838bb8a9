// H.264 and H.265 go to ffmpeg through a pipe. Frames wait here until one is due to be judged: ffmpeg then wakes once
// for them all, and those that a fresh start has made needless by then are never decoded.
import { ByteQueue } from '../../base/byte-queue.ts';
import { Pacer } from '../../base/pacer.ts';
import { probeKeyframe } from '../../ffmpeg/probe.ts';
import type { CodedFrame } from '../../image/footage.ts';
import type { RawFrame, RawLayout } from '../../image/frame.ts';
import { blockHead, MATROSKA_INPUT, opening } from '../../image/matroska.ts';
import type { AssembledFrame } from './assemble.ts';
import { Backlog } from './backlog.ts';
import { decode } from './decode.ts';

/** The camera's times stay here. Frames get a time that steps on a second at each one that is due, and else a tick. */
const TICK = 0.0001;
const MOST_TICKS = 4000;
const PICK_THE_DUE = "select='not(lte(round(t),round(prev_selected_t)))'";
/** Most is saved if a frame is due just after each fresh start. Until it is, each delays the next by this share. */
const SLIP = 0.1;
/** The decoder finds the true size in the video, but ffmpeg 7 refuses a track without one. */
const ANY_SIZE = { width: 16, height: 16 };
/** A burst goes on its way, where the backlog limits it. */
const MOST_HELD_BYTES = 2 * 1024 * 1024;

export class Pipe {
  backlog: Backlog;
  readonly #format: CodedFrame['format'];
  readonly #pacer: Pacer;
  readonly #interval: number;
  readonly #outrun = new AbortController();
  readonly #held = new ByteQueue();
  #heldFromKey = false;
  #freshStart = Infinity;
  #time = { seconds: -1, ticks: 0 };
  /** A frame that was due has not come out. A decoder that reorders frames, or has threads, needs later ones first. */
  #awaited = false;
  #matrix: Promise<RawLayout['matrix']> | undefined;

  constructor(format: CodedFrame['format'], interval: number) {
    this.#format = format;
    this.#pacer = new Pacer(interval);
    this.#interval = interval;
    this.backlog = this.#newBacklog();
  }

  /** The first is a keyframe. `arrival` is in monotonic seconds. */
  push({ data, key, afresh }: AssembledFrame, arrival: number): void {
    this.#matrix ??= probeKeyframe(this.#format, Buffer.from(data)).then(
      ({ matrix }) => matrix,
      () => 'bt601',
    );
    if (afresh) this.#startAfresh(arrival);
    // After a loss, the backlog can start again only at the head of what it is sent.
    if (key) this.#send();
    this.#heldFromKey ||= key;
    this.#held.add(blockHead(1, this.#timeOf(arrival), data.length, key));
    this.#held.add(data);
    if (this.#awaited || this.#held.length > MOST_HELD_BYTES) this.#send();
  }

  /** One thread takes a fifth less time and memory than several, so they are brought in only if it falls behind. */
  async *frames(signal: AbortSignal): AsyncGenerator<RawFrame, void> {
    signal.addEventListener('abort', () => this.#outrun.abort());
    try {
      return yield* this.#decode('1', this.#outrun.signal);
    } catch (error) {
      if (signal.aborted || !this.#outrun.signal.aborted) throw error;
    }
    yield* this.#decode('auto', signal);
  }

  async *#decode(threads: string, signal: AbortSignal): AsyncGenerator<RawFrame, void> {
    const args = `-threads ${threads} ${MATROSKA_INPUT}`.split(' ');
    const matrix = async (): Promise<RawLayout['matrix']> => this.#matrix ?? 'bt601';
    for await (const frame of decode({ args, input: this.backlog.stream, pick: PICK_THE_DUE, matrix }, signal)) {
      this.#awaited = false;
      yield frame;
    }
  }

  #startAfresh(arrival: number): void {
    const slip = SLIP * this.#interval;
    const isRare = arrival - this.#freshStart > this.#interval - slip;
    if (isRare && this.#pacer.due - arrival > 2 * slip) this.#pacer.due += slip;
    this.#freshStart = arrival;
    this.#held.drop();
  }

  #timeOf(arrival: number): number {
    const time = this.#time;
    time.ticks = Math.min(time.ticks + 1, MOST_TICKS);
    if (this.#pacer.isDue(arrival)) {
      this.#pacer.taken(arrival);
      [time.seconds, time.ticks, this.#awaited] = [time.seconds + 1, 0, true];
    }
    return time.seconds + time.ticks * TICK;
  }

  #send(): void {
    if (this.#held.length > 0) this.backlog.add(Buffer.from(this.#held.take()), this.#heldFromKey);
    this.#heldFromKey = false;
    if (!this.backlog.lostLately || this.#outrun.signal.aborted) return;
    this.backlog = this.#newBacklog();
    this.#outrun.abort();
  }

  #newBacklog(): Backlog {
    const backlog = new Backlog();
    backlog.stream.write(opening([{ format: this.#format, ...ANY_SIZE, fps: 1 / TICK }]));
    return backlog;
  }
}
