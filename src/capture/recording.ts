import { clock } from '../base/clock.ts';
import { DamagedFrame } from '../base/fault.ts';
import { Pacer } from '../base/pacer.ts';
import { toRgb } from '../image/decode.ts';
import { encodeJpeg } from '../image/encode.ts';
import type { Footage } from '../image/footage.ts';
import type { Frame } from '../image/frame.ts';
import { READ_TIMEOUT_MS, type Source } from './source.ts';

export interface RecordedFrame {
  readonly frame: Frame;
  /** From the recording's start. */
  readonly seconds: number;
  /** When it was taken, if that is known. */
  readonly wallMs?: number;
  readonly file?: string;
  /** Seconds into that file, if it is one of several videos. */
  readonly at?: number;
}

export interface RecordingOptions {
  readonly interval: number;
  /** The rate at which a folder or video was recorded. */
  readonly fps?: number;
  /** Is told of each file that is skipped or damaged. */
  readonly warn: (problem: string) => void;
}

/** Frames that already exist, to be replayed at full speed or played in real time. */
export interface Recording {
  readonly name: string;
  /** On average. */
  readonly fps: number;
  /** The number of frames, if it is known. */
  readonly length?: number;
  frames(): AsyncGenerator<RecordedFrame, void>;
}

/** As a JPEG, since a recording's frames may be of any kind and size. Undefined if it is damaged. */
export async function footageOf(frame: Frame): Promise<Footage | undefined> {
  try {
    const pixelAspect = 'stride' in frame ? frame.pixelAspect : undefined;
    return { format: 'MJPEG', data: await encodeJpeg(await toRgb(frame)), pixelAspect };
  } catch (error) {
    if (!(error instanceof DamagedFrame)) throw error;
  }
}

/** Plays in real time. Frames are picked by the recording's own clock, so a busy machine judges the same ones. */
export function playing(recording: Recording, intervalSeconds: number): Source {
  /** Set at the first read. Like a camera's scene, the recording goes on while the stream is closed. */
  let startedMs: number | undefined;
  return {
    name: recording.name,
    kind: 'recording',
    async open(firstTap) {
      let tap = firstTap;
      const frames = recording.frames();
      const pacer = new Pacer(intervalSeconds);
      const openedMs = clock.monotonicMs();
      let pending: RecordedFrame | undefined;
      return {
        async read() {
          const readStartedMs = clock.monotonicMs();
          for (;;) {
            pending ??= (await frames.next()).value ?? undefined;
            if (!pending) return 'ended';
            const { frame, seconds } = pending;
            startedMs ??= openedMs;
            if (startedMs + 1000 * seconds < openedMs) {
              pending = undefined;
              if (clock.monotonicMs() - readStartedMs > READ_TIMEOUT_MS) return 'nothing';
              continue;
            }
            const earlyMs = startedMs + 1000 * seconds - clock.monotonicMs();
            if (earlyMs > READ_TIMEOUT_MS) return clock.sleep(READ_TIMEOUT_MS).then(() => 'nothing' as const);
            await clock.sleep(earlyMs);
            pending = undefined;
            const footage = tap && (await footageOf(frame));
            if (footage) tap?.({ ...footage, timestamp: seconds });
            if (!pacer.isDue(seconds)) continue;
            pacer.taken(seconds);
            return frame;
          }
        },
        setTap(next) {
          tap = next;
        },
        close: () => void frames.return(),
      };
    },
  };
}
