// An RTSP camera. We speak to it ourselves, so that the login stays here, and ffmpeg only decodes.

import { monotonicSeconds } from '../../base/clock.ts';
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import { timingOption } from '../../ffmpeg/capabilities.ts';
import { FfmpegFailure, FfmpegNotStarted } from '../../ffmpeg/run.ts';
import type { Tap } from '../../image/footage.ts';
import type { Frame, RawFrame } from '../../image/frame.ts';
import { FrameSlot } from '../frame-slot.ts';
import { Outage, type Source, type Stream } from '../source.ts';
import { publicName } from '../url.ts';
import { Backlog } from './backlog.ts';
import { BatchDecoder } from './batch-decoder.ts';
import { codecOf } from './codecs.ts';
import type { Camera } from './connection.ts';
import { decode } from './decode.ts';
import { videoReceiver } from './depacketizer.ts';
import type { Track } from './sdp.ts';
import { startSession } from './session.ts';
import { soundOf, soundReceiver } from './sound.ts';

/** Shows that a stream is alive, where it is recorded and not judged. */
const UNDECODED: Frame = { format: 'damaged', reason: 'not decoded' };
/** A frame at least this often, so that a working camera can be told from a stalled one. */
const MAX_PERIOD_SECONDS = 1;

export interface RtspOptions {
  readonly interval: number;
  readonly fingerprint?: string | undefined;
  readonly sound?: boolean;
  /** The stream is only recorded and never judged, so it need not be decoded. */
  readonly recordedOnly?: boolean;
}

/** What one connection learns about the server, for the next connection. */
interface Quirks {
  /** Some servers send no video unless their sound track is set up too. The sound is then discarded. */
  needsSoundSetup: boolean;
}

export function rtspSource(url: URL, options: RtspOptions): Source {
  const camera = { url, name: publicName(url), fingerprint: options.fingerprint };
  const quirks = { needsSoundSetup: false };
  return { name: camera.name, kind: 'network', open: async (tap) => new RtspStream(camera, quirks, options, tap) };
}

class RtspStream implements Stream {
  fixedPeriod: number | undefined;
  readonly #name: string;
  readonly #quirks: Quirks;
  readonly #slot = new FrameSlot();
  readonly #closing = new AbortController();
  #tap: Tap | undefined;
  #decoder: { readonly backlog: Backlog } | undefined;
  #noSoundWarning: string | undefined;

  constructor(camera: Camera, quirks: Quirks, options: RtspOptions, tap: Tap | undefined) {
    this.#name = camera.name;
    this.#quirks = quirks;
    this.#tap = tap;
    this.#run(camera, options).catch((error) => this.#slot.fail(toFault(error, camera.name)));
  }

  get warnings(): string[] {
    const slow =
      this.#decoder?.backlog.droppedRecently &&
      `This box is too slow to decode ${this.#name}; use the camera's small stream`;
    return [slow, this.#tap && this.#noSoundWarning].filter((warning) => typeof warning === 'string');
  }

  read(dueSeconds?: number): Promise<Frame | 'nothing'> {
    return this.#slot.take(dueSeconds);
  }

  setTap(tap: Tap | undefined): void {
    this.#tap = tap;
  }

  close(): void {
    this.#closing.abort();
    this.#slot.close();
  }

  async #run(camera: Camera, { interval, sound: wantsSound, recordedOnly }: RtspOptions): Promise<never> {
    const { signal } = this.#closing;
    // Without ffmpeg there is no point in troubling the camera.
    await timingOption();
    const { needsSoundSetup } = this.#quirks;
    const choose = (sounds: readonly Track[]): Track | undefined =>
      (wantsSound && sounds.find(soundOf)) || (needsSoundSetup ? sounds[0] : undefined);
    const { video, sound, receive, gaveVideo } = await startSession(camera, choose, signal);
    signal.addEventListener('abort', () => {
      if (!gaveVideo()) this.#quirks.needsSoundSetup = !needsSoundSetup;
    });
    const track = sound && soundOf(sound);
    const onSound = track && wantsSound ? soundReceiver(track, (sound) => this.#tap?.(sound)) : undefined;
    if (wantsSound && !onSound)
      this.#noSoundWarning = `No sound from ${this.#name}; have it send AAC or G.711, or turn sound off`;

    const codec = codecOf(video);
    const periodSeconds = Math.min(interval, MAX_PERIOD_SECONDS);
    if (!codec) {
      // Such video can be recorded only as the pictures that it decodes to, so then all of them are wanted.
      this.#decoder = { backlog: new Backlog() };
      this.fixedPeriod = this.#tap ? 0 : periodSeconds;
      const relayed = await (await import('./relay.ts')).relay(video, this.fixedPeriod, this.#decoder.backlog, signal);
      const timed: Tap = (frame) => {
        const timestamp = relayed.timesSeconds.shift();
        this.#tap?.({ ...frame, timestamp });
      };
      return Promise.race([receive(relayed.push, onSound), this.#publish(decode(relayed, signal), timed)]);
    }
    const decoder = recordedOnly ? undefined : new BatchDecoder(codec.format, periodSeconds);
    this.#decoder = decoder;
    const push = videoReceiver(codec, video, (frame) => {
      this.#tap?.(frame);
      if (decoder) decoder.push(frame, monotonicSeconds());
      else this.#slot.put(UNDECODED);
    });
    const ended = receive(push, onSound);
    return decoder ? Promise.race([ended, this.#publish(decoder.frames(signal))]) : ended;
  }

  async #publish(frames: AsyncIterable<RawFrame>, tap?: Tap): Promise<never> {
    for await (const frame of frames) {
      tap?.(frame);
      this.#slot.put(frame);
    }
    throw new Outage('ffmpeg stopped reading it');
  }
}

/** An error of the camera, the network or ffmpeg becomes an `Outage`. Other faults and bugs are returned unchanged. */
function toFault(error: unknown, name: string): unknown {
  const lost = (reason: string): Outage => new Outage(`No stream from ${name} (${reason}); trying again`);
  if (error instanceof FfmpegFailure) return lost('ffmpeg cannot decode it');
  if (error instanceof FfmpegNotStarted) return lost(error.message);
  if (codeOf(error)?.startsWith('ERR_SSL')) return lost('TLS failed; check the port, or try rtsp://');
  return error instanceof Outage || (codeOf(error) && !(error instanceof Fault)) ? lost(reasonOf(error)) : error;
}
