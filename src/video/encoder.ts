// Encodes a stretch of the ring. One ffmpeg follows another when the layout or the view changes, or when one dies.
import type { Activity } from '../base/activity.ts';
import { clock } from '../base/clock.ts';
import { Fault } from '../base/fault.ts';
import { FfmpegFailure, type RunOptions } from '../ffmpeg/run.ts';
import { isKey, type SoundTrack } from '../image/footage.ts';
import { Cursor, type Demand, type Placed } from './cursor.ts';
import { encode, isDecodable } from './encode.ts';
import { type Fragment, ROUNDING_SECONDS } from './fragment.ts';
import type { Intake } from './intake.ts';
import { signatureOf } from './layout.ts';
import type { Scene } from './plan.ts';
import type { Ring } from './ring.ts';

/** So many failures on end are tried again at once, and from the same frame. */
const QUICK_TRIES = 2;
const RETRY_MS = 1000;
/** Each later try starts this much further on, in case the frames are at fault. */
const SKIP_SECONDS = 0.5;
/** Less than the ring holds, so that the next ffmpeg can make up for one that hung. */
const HANG_TIMEOUT_SECONDS = 20;
const SOUND_SAMPLE_PACKETS = 10;

export interface EncoderHost {
  readonly activity: Activity;
  readonly run: RunOptions;
  /** Aborts at a stop. From then on, nothing waits for a fault to pass. */
  readonly closing: AbortSignal;
  scene(intake: Intake): Omit<Scene, 'sound'>;
  /** For a fault that passes before anybody reads the status. */
  warn(fault: string): void;
  /** Each call replaces the last of its kind. Undefined says that all is well again. */
  report(kind: 'video' | 'sound', problem: string | undefined): void;
}

export class Encoder {
  /** In the ring: the keyframe from which another ffmpeg would go on. */
  resumeAt: number;
  /** When it was last too slow, so that the ring let go of footage that was wanted. */
  lostMs = -Infinity;
  readonly #ring: Ring;
  readonly #demand: Demand;
  readonly #host: EncoderHost;
  #cursor: Cursor | undefined;
  #failures = 0;
  #soundFailed = false;

  constructor(ring: Ring, position: number, demand: Demand, host: EncoderHost) {
    this.#ring = ring;
    this.resumeAt = position;
    this.#demand = demand;
    this.#host = host;
  }

  /** It has read its last footage, though more fragments may come. */
  get finished(): boolean {
    return this.#cursor?.finished ?? false;
  }

  /** Has the next ffmpeg take over, with the scene as it is now. */
  restart(): void {
    this.#cursor?.stop();
  }

  /** `onStart` is called before each ffmpeg takes the scene. */
  async *fragments(onStart: () => void): AsyncGenerator<Fragment> {
    while (!this.#host.run.signal?.aborted) {
      const cursor = new Cursor(this.#ring, this.resumeAt, this.#demand, () => {
        if (this.#failures === 0) this.lostMs = clock.monotonicMs();
      });
      this.#cursor = cursor;
      const first = await firstKeyframe(cursor);
      try {
        onStart();
        if (first) yield* this.#encodeFrom(first, cursor);
        if (cursor.finished) return;
      } catch (error) {
        cursor.stop();
        if (!(await this.#recoverFrom(error))) return;
      }
    }
  }

  async *#encodeFrom(first: Placed, cursor: Cursor): AsyncGenerator<Fragment> {
    const signature = signatureFor(first);
    /** The keyframes that ffmpeg has been given, from the one at `resumeAt` on. */
    const keys = [{ position: first.position, seconds: first.seconds }];
    let nextLayoutAt: number | undefined;
    const hadSound = this.#ring.soundOf(first.intake, 1).length > 0;
    let hasSound = hadSound;
    async function* rest(): AsyncGenerator<Placed> {
      for (let next = await cursor.read(); next; next = await cursor.read()) {
        const own = isKey(next.footage) ? signatureFor(next) : undefined;
        hasSound ||= next.footage.format === 'sound';
        // An MP4 cannot gain a track, so sound that starts late needs another.
        if (next.intake !== first.intake || (own && (own !== signature || hasSound !== hadSound))) {
          nextLayoutAt = next.position;
          return;
        }
        if (own) keys.push({ position: next.position, seconds: next.seconds });
        yield next;
      }
    }

    this.resumeAt = first.position;
    const scene = { ...this.#host.scene(first.intake), sound: await this.#soundOf(first.intake) };
    const run = { ...this.#host.run, hangTimeoutSeconds: HANG_TIMEOUT_SECONDS };
    let isEmpty = true;
    try {
      for await (const fragment of encode(first, rest(), scene, run)) {
        while (keys[1] && keys[1].seconds <= fragment.toSeconds + ROUNDING_SECONDS) keys.shift();
        this.resumeAt = keys[0]?.position ?? this.resumeAt;
        this.#failures = 0;
        this.#host.report('video', undefined);
        isEmpty = false;
        yield { ...fragment, isLarge: first.intake.isLarge };
      }
    } catch (error) {
      // Plain samples in one channel always decode, so they are not given up for a failure that has another cause.
      const isSuspect = scene.sound && !(scene.sound.codec === 'L16' && scene.sound.channels === 1);
      if (isSuspect && error instanceof FfmpegFailure && !error.wasKilled) this.#soundFailed = true;
      throw error;
    }
    // An ffmpeg that is told to end by a signal may do so in good order.
    const hasReadAll = cursor.finished || cursor.stopped || nextLayoutAt !== undefined;
    if (!hasReadAll || isEmpty) throw new Fault('ffmpeg could make nothing of the frames');
    const nextIsKey = !('key' in first.footage);
    this.resumeAt = nextLayoutAt ?? (nextIsKey ? cursor.position : (keys.at(-1)?.position ?? cursor.position));
  }

  async #soundOf(intake: Intake): Promise<SoundTrack | undefined> {
    const [first, ...more] = this.#ring.soundOf(intake, SOUND_SAMPLE_PACKETS);
    if (!first) return undefined;
    const { track } = first;
    const works = !this.#soundFailed && (decodable.has(track) || (await isDecodable([first, ...more], this.#host.run)));
    if (works) decodable.add(track);
    const cure = 'have the camera send G.711, or turn sound off';
    this.#host.report(
      'sound',
      works ? undefined : `Clips have no sound: ffmpeg cannot decode its ${track.codec}; ${cure}`,
    );
    return works ? track : undefined;
  }

  /** Says whether to try again. */
  async #recoverFrom(error: unknown): Promise<boolean> {
    const { activity, closing, run } = this.#host;
    if (run.signal?.aborted) return false;
    if (!(error instanceof Fault)) throw error;
    if (++this.#failures === 1) this.#host.warn(`Starting the video again: ${error.message}`);
    if (this.#failures <= QUICK_TRIES) return true;
    this.#host.report('video', error.message);
    const ring = this.#ring;
    const skipTo = (ring.at(this.resumeAt)?.seconds ?? 0) + SKIP_SECONDS;
    while ((ring.at(this.resumeAt)?.seconds ?? Infinity) < skipTo) this.resumeAt++;
    await activity.rest(clock.sleep(RETRY_MS, { signal: closing }));
    return !closing.aborted;
  }
}

const decodable = new WeakSet<SoundTrack>();

const signatureFor = ({ footage }: Placed): string | undefined =>
  footage.format === 'sound' ? undefined : signatureOf(footage);

async function firstKeyframe(cursor: Cursor): Promise<Placed | undefined> {
  let next = await cursor.read();
  while (next && !(isKey(next.footage) && signatureFor(next))) next = await cursor.read();
  return next;
}
