// Decodes H.264 and H.265 through a pipe to ffmpeg, in batches. Frames wait here until one is due to be judged, so
// ffmpeg wakes once for them all. Frames that are still waiting when an IDR frame comes are never decoded.
import { ByteQueue } from '../../base/byte-queue.ts';
import { Pacer } from '../../base/pacer.ts';
import { probeKeyframe } from '../../ffmpeg/probe.ts';
import type { CodedFrame } from '../../image/footage.ts';
import type { RawFrame } from '../../image/frame.ts';
import { MATROSKA_INPUT, matroskaBlockHeader, matroskaHeader } from '../../image/matroska.ts';
import { scanTraitsOf } from '../../image/scan-lines.ts';
import { Backlog } from './backlog.ts';
import { decode } from './decode.ts';
import type { AssembledFrame } from './frame-assembler.ts';
import type { Hints } from './y4m.ts';

/**
 * ffmpeg is given made-up timestamps, which tell its filter what to select: a frame that is due starts a new second,
 * and any other frame adds a tick.
 */
const TICK_SECONDS = 0.0001;
const MAX_TICKS = 4000;
const SELECT_DUE_FRAMES = "select='not(lte(round(t),round(prev_selected_t)))'";
/**
 * Least is decoded if a frame is due just after each IDR frame. Until then, each IDR delays it by this share of the
 * interval.
 */
const PHASE_SHIFT = 0.1;
/** The decoder finds the true size in the video, but ffmpeg 7 refuses a track without one. */
const ANY_SIZE = { width: 16, height: 16 };
/** A larger batch is sent on at once, and the backlog then limits it. */
const MAX_BATCH_BYTES = 2 * 1024 * 1024;
const USUAL: Hints = { matrix: 'bt601' };

export class BatchDecoder {
  backlog: Backlog;
  readonly #format: CodedFrame['format'];
  readonly #pacer: Pacer;
  readonly #intervalSeconds: number;
  /** Ends the present ffmpeg. */
  #ending = new AbortController();
  #threads: '1' | 'auto' = '1';
  readonly #batch = new ByteQueue();
  #batchStartsWithKey = false;
  #lastIdrSeconds = Infinity;
  #time = { seconds: -1, ticks: 0 };
  /** A frame that was due has not come out. A decoder that reorders frames, or has threads, needs later ones first. */
  #awaitingOutput = false;
  #sps: string | undefined;
  #hints = Promise.resolve(USUAL);

  constructor(format: CodedFrame['format'], intervalSeconds: number) {
    this.#format = format;
    this.#pacer = new Pacer(intervalSeconds);
    this.#intervalSeconds = intervalSeconds;
    this.backlog = this.#newBacklog();
  }

  /** The first frame must be a keyframe. `arrivalSeconds` is on the monotonic clock. */
  push({ data, key, isIdr, resumes, sps }: AssembledFrame, arrivalSeconds: number): void {
    if (key && sps !== this.#sps) this.#onNewSps(sps, data);
    // After any other keyframe a decoder would go on from the frames that it has, and hide nothing that is still damaged.
    else if (resumes && !isIdr) this.#startAfresh();
    if (isIdr) this.#onIdr(arrivalSeconds);
    // After a drop, the backlog can resume only at the start of a batch, so each keyframe starts one.
    if (key) this.#send();
    this.#batchStartsWithKey ||= key;
    this.#batch.add(matroskaBlockHeader(1, this.#timeOf(arrivalSeconds), data.length, key));
    this.#batch.add(data);
    if (this.#awaitingOutput || this.#batch.length > MAX_BATCH_BYTES) this.#send();
  }

  /** One thread takes a fifth less time and memory than several, so ffmpeg gets more only if it falls behind. */
  async *frames(signal: AbortSignal): AsyncGenerator<RawFrame, void> {
    signal.addEventListener('abort', () => this.#ending.abort());
    for (;;) {
      const ending = this.#ending.signal;
      try {
        return yield* this.#decode(ending);
      } catch (error) {
        if (signal.aborted || !ending.aborted) throw error;
      }
    }
  }

  async *#decode(signal: AbortSignal): AsyncGenerator<RawFrame, void> {
    const args = `-threads ${this.#threads} ${MATROSKA_INPUT}`.split(' ');
    const input = { args, input: this.backlog.stream, selectFilter: SELECT_DUE_FRAMES, hints: () => this.#hints };
    for await (const frame of decode(input, signal)) {
      this.#awaitingOutput = false;
      yield frame;
    }
  }

  /** The sequence parameter set holds the size. One ffmpeg would stretch all later frames to the size of its first. */
  #onNewSps(sps: string | undefined, keyframe: Uint8Array): void {
    if (this.#sps !== undefined) this.#startAfresh();
    this.#sps = sps;
    this.#hints = probeKeyframe(this.#format, Buffer.from(keyframe)).then(
      (info) => ({ matrix: info.matrix, ...scanTraitsOf(info) }),
      () => USUAL,
    );
  }

  #onIdr(arrivalSeconds: number): void {
    const shiftSeconds = PHASE_SHIFT * this.#intervalSeconds;
    const isRare = arrivalSeconds - this.#lastIdrSeconds > this.#intervalSeconds - shiftSeconds;
    if (isRare && this.#pacer.due - arrivalSeconds > 2 * shiftSeconds) this.#pacer.due += shiftSeconds;
    this.#lastIdrSeconds = arrivalSeconds;
    this.#batch.drop();
  }

  #timeOf(arrivalSeconds: number): number {
    const time = this.#time;
    time.ticks = Math.min(time.ticks + 1, MAX_TICKS);
    if (this.#pacer.isDue(arrivalSeconds)) {
      this.#pacer.taken(arrivalSeconds);
      time.seconds = time.seconds + 1;
      time.ticks = 0;
      this.#awaitingOutput = true;
    }
    return time.seconds + time.ticks * TICK_SECONDS;
  }

  #send(): void {
    if (this.#batch.length > 0) this.backlog.add(Buffer.from(this.#batch.take()), this.#batchStartsWithKey);
    this.#batchStartsWithKey = false;
    if (!this.backlog.droppedRecently || this.#threads === 'auto') return;
    this.#threads = 'auto';
    this.#restart();
  }

  #startAfresh(): void {
    this.#batch.drop();
    this.#restart();
  }

  #restart(): void {
    const ending = this.#ending;
    this.backlog = this.#newBacklog();
    if (ending.signal.aborted) return;
    this.#ending = new AbortController();
    ending.abort();
  }

  #newBacklog(): Backlog {
    const backlog = new Backlog();
    backlog.stream.write(matroskaHeader([{ format: this.#format, ...ANY_SIZE, fps: 1 / TICK_SECONDS }]));
    return backlog;
  }
}
