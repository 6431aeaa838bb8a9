// An RTSP camera. We speak to it ourselves, so that the login stays here, and ffmpeg only decodes.

import { monotonicSeconds } from '../../base/clock.ts';
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import { timingOption } from '../../ffmpeg/capabilities.ts';
import { FfmpegFailure } from '../../ffmpeg/run.ts';
import type { Tap } from '../../image/footage.ts';
import type { Frame, RawFrame } from '../../image/frame.ts';
import { Mailbox } from '../mailbox.ts';
import { Outage, type Source, type Stream } from '../source.ts';
import { publicName } from '../url.ts';
import { Backlog } from './backlog.ts';
import { codecOf } from './codecs.ts';
import type { Camera } from './connection.ts';
import { decode } from './decode.ts';
import { Pipe } from './pipe.ts';
import type { Track } from './sdp.ts';
import { startSession } from './session.ts';
import { soundOf, soundReceiver } from './sound.ts';
import { unpacking } from './unpack.ts';

/** Shows that a stream is alive, where it is recorded and not judged. */
const UNDECODED: Frame = { format: 'damaged', reason: 'not decoded' };
/** A frame at least this often, so that a working camera can be told from a stalled one. */
const LONGEST_PERIOD = 1;

export interface RtspOptions {
  readonly interval: number;
  readonly fingerprint?: string | undefined;
  readonly sound?: boolean;
  /** Nothing looks at its pictures, so they need no decoding. */
  readonly recordedOnly?: boolean;
}

/** What one connection learns for the next. */
interface Habits {
  /** Some servers send no video unless their sound is taken too. It is then asked for, and thrown away. */
  needsSoundTaken: boolean;
}

export function rtspSource(url: URL, options: RtspOptions): Source {
  const camera = { url, name: publicName(url), fingerprint: options.fingerprint };
  const habits = { needsSoundTaken: false };
  return { name: camera.name, kind: 'network', open: async (tap) => new RtspStream(camera, habits, options, tap) };
}

class RtspStream implements Stream {
  readonly #name: string;
  readonly #habits: Habits;
  readonly #mailbox = new Mailbox();
  readonly #closing = new AbortController();
  #decoder: { readonly backlog: Backlog } | undefined;
  #mute: string | undefined;

  constructor(camera: Camera, habits: Habits, options: RtspOptions, tap: Tap | undefined) {
    this.#name = camera.name;
    this.#habits = habits;
    this.#run(camera, options, tap).catch((error) => this.#mailbox.fail(explained(error, camera.name)));
  }

  get warnings(): string[] {
    const slow =
      this.#decoder?.backlog.lostLately &&
      `This box is too slow to decode ${this.#name}; use the camera's small stream`;
    return [slow, this.#mute].filter((warning) => typeof warning === 'string');
  }

  read(due?: number): Promise<Frame | 'nothing'> {
    return this.#mailbox.take(due);
  }

  close(): void {
    this.#closing.abort();
    this.#mailbox.close();
  }

  async #run(
    camera: Camera,
    { interval, sound: wantsSound, recordedOnly }: RtspOptions,
    tap: Tap | undefined,
  ): Promise<never> {
    const { signal } = this.#closing;
    // Without ffmpeg there is no point in troubling the camera.
    await timingOption();
    const { needsSoundTaken } = this.#habits;
    const choose = (sounds: readonly Track[]): Track | undefined =>
      (tap && wantsSound && sounds.find(soundOf)) || (needsSoundTaken ? sounds[0] : undefined);
    const { video, sound, receive, gaveVideo } = await startSession(camera, choose, signal);
    signal.addEventListener('abort', () => {
      if (!gaveVideo()) this.#habits.needsSoundTaken = !needsSoundTaken;
    });
    const track = sound && soundOf(sound);
    const hear = track && tap && wantsSound ? soundReceiver(track, tap) : undefined;
    if (tap && wantsSound && !hear)
      this.#mute = `No sound from ${this.#name}; have it send AAC or G.711, or turn sound off`;

    const [codec, period] = [codecOf(video), Math.min(interval, LONGEST_PERIOD)];
    if (!codec) {
      // Such video can be recorded only as the pictures that it decodes to, so then all of them are wanted.
      this.#decoder = { backlog: new Backlog() };
      const way = await (await import('./relay.ts')).relay(video, tap ? 0 : period, this.#decoder.backlog, signal);
      const timed: Tap | undefined = tap && ((frame) => tap({ ...frame, timestamp: way.times.shift() }));
      return Promise.race([receive(way.push, hear), this.#show(decode(way, signal), timed)]);
    }
    const pipe = recordedOnly ? undefined : new Pipe(codec.format, period);
    this.#decoder = pipe;
    const push = unpacking(codec, video, (frame) => {
      tap?.(frame);
      if (pipe) pipe.push(frame, monotonicSeconds());
      else this.#mailbox.put(UNDECODED);
    });
    const ended = receive(push, hear);
    return pipe ? Promise.race([ended, this.#show(pipe.frames(signal))]) : ended;
  }

  async #show(frames: AsyncIterable<RawFrame>, tap?: Tap): Promise<never> {
    for await (const frame of frames) {
      tap?.(frame);
      this.#mailbox.put(frame);
    }
    throw new Outage('ffmpeg stopped reading it');
  }
}

/** Whatever the camera, the network or ffmpeg does may pass. Other faults are the owner's to mend, and the rest are bugs. */
function explained(error: unknown, name: string): unknown {
  const lost = (reason: string): Outage => new Outage(`No stream from ${name} (${reason}); trying again`);
  if (error instanceof FfmpegFailure) return lost('ffmpeg cannot decode it');
  if (codeOf(error)?.startsWith('ERR_SSL')) return lost('TLS failed; check the port, or try rtsp://');
  return error instanceof Outage || (codeOf(error) && !(error instanceof Fault)) ? lost(reasonOf(error)) : error;
}
