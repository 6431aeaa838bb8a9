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
  readonly file?: string;
  /** Seconds into that file, if it is one of several videos. */
  readonly at?: number;
}

export interface RecordingOptions {
  readonly interval: number;
  /** The rate at which a folder or video was recorded. */
  readonly fps?: number;
  /** Hears of what is passed over. */
  readonly warn: (problem: string) => void;
}

/** Frames that already exist, to be replayed at full speed or played in real time. */
export interface Recording {
  readonly name: string;
  /** On average. */
  readonly fps: number;
  /** Where it is known. */
  readonly length?: number;
  frames(): AsyncGenerator<RecordedFrame, void>;
}

/** As a JPEG, since a recording's frames may be of any kind and size. Undefined if it is damaged. */
export async function footageOf(frame: Frame): Promise<Footage | undefined> {
  try {
    return { format: 'MJPEG', data: await encodeJpeg(await toRgb(frame)) };
  } catch (error) {
    if (!(error instanceof DamagedFrame)) throw error;
  }
}

/** Plays in real time. Frames are picked by the recording's own clock, so a busy machine judges the same ones. */
export function playing(recording: Recording, interval: number): Source {
  /** Like a camera's scene, it goes on while nobody watches. */
  let started: number | undefined;
  return {
    name: recording.name,
    kind: 'recording',
    async open(tap) {
      const frames = recording.frames();
      const pacer = new Pacer(interval);
      const opened = clock.monotonicMs();
      let waiting: RecordedFrame | undefined;
      return {
        async read() {
          const asked = clock.monotonicMs();
          for (;;) {
            waiting ??= (await frames.next()).value ?? undefined;
            if (!waiting) return 'ended';
            const { frame, seconds } = waiting;
            started ??= opened;
            if (started + 1000 * seconds < opened) {
              waiting = undefined;
              if (clock.monotonicMs() - asked > READ_TIMEOUT_MS) return 'nothing';
              continue;
            }
            const early = started + 1000 * seconds - clock.monotonicMs();
            if (early > READ_TIMEOUT_MS) return clock.sleep(READ_TIMEOUT_MS).then(() => 'nothing' as const);
            await clock.sleep(early);
            waiting = undefined;
            const footage = tap && (await footageOf(frame));
            if (footage) tap({ ...footage, timestamp: seconds });
            if (!pacer.isDue(seconds)) continue;
            pacer.taken(seconds);
            return frame;
          }
        },
        close: () => void frames.return(),
      };
    },
  };
}
