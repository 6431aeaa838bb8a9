// An RTSP camera. We speak to it ourselves, so that the login stays here, and ffmpeg only decodes.

import { monotonicSeconds } from '../../base/clock.ts';
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import { timingOption } from '../../ffmpeg/capabilities.ts';
import { FfmpegFailure, FfmpegNotStarted } from '../../ffmpeg/run.ts';
import type { Tap } from '../../image/footage.ts';
import type { Frame, RawFrame } from '../../image/frame.ts';
import { FrameSlot } from '../frame-slot.ts';
import { type Loss, Outage, type Source, type Stage, type Stream } from '../source.ts';
import { type Trace, withoutSecrets } from '../trace.ts';
import { publicName } from '../url.ts';
import { Backlog } from './backlog.ts';
import { BatchDecoder } from './batch-decoder.ts';
import { type Codec, codecOf } from './codecs.ts';
import type { Camera } from './connection.ts';
import { decode } from './decode.ts';
import { Depacketizer } from './depacketizer.ts';
import type { Track } from './sdp.ts';
import type { OnPacket } from './sequence.ts';
import { type Player, startSession } from './session.ts';
import { soundReceiver, whyNoSound } from './sound.ts';
import { Stages } from './stages.ts';

/** Shows that a stream is alive, where it is recorded and not judged. */
const UNDECODED: Frame = { format: 'damaged', reason: 'not decoded' };
/** A frame at least this often, so that a working camera can be told from a stalled one. */
const MAX_PERIOD_SECONDS = 1;
/** How long sound may be silent beside the video, before the status says so. Also the first wait for video. */
const PATIENCE_SECONDS = 10;
/** A first frame that the camera has marked as ended is taken to be so after this much silence. */
const FIRST_FRAME_MS = 250;

export interface RtspOptions {
  readonly interval: number;
  readonly fingerprint?: string | undefined;
  readonly sound?: boolean;
  /** The stream is only recorded and never judged, so it need not be decoded. */
  readonly recordedOnly?: boolean;
  readonly trace?: Trace | undefined;
}

/** What outlasts a connection. */
interface Memory {
  /** Some servers send no video unless their sound track is set up too. The sound is then discarded. */
  needsSoundSetup: boolean;
  /** Whether a connection has ended without video, so that the other way has had its turn. */
  hasGoneWithoutVideo: boolean;
  readonly loss: Loss;
}

export function rtspSource(url: URL, options: RtspOptions): Source {
  const trace = options.trace && withoutSecrets(url, options.trace);
  const camera = { url, name: publicName(url), fingerprint: options.fingerprint, trace };
  const memory = { needsSoundSetup: false, hasGoneWithoutVideo: false, loss: { packets: 0, frames: 0 } };
  const open = async (tap?: Tap): Promise<Stream> => new RtspStream(camera, memory, options, tap);
  return { name: camera.name, kind: 'network', loss: memory.loss, open };
}

class RtspStream implements Stream, Player {
  fixedPeriod: number | undefined;
  readonly #camera: Camera;
  readonly #memory: Memory;
  readonly #options: RtspOptions;
  readonly #stages: Stages;
  readonly #slot = new FrameSlot();
  readonly #closing = new AbortController();
  #tap: Tap | undefined;
  #decoder: { readonly backlog: Backlog } | undefined;
  #whyNoSound: string | undefined;
  #heardSeconds = Infinity;

  constructor(camera: Camera, memory: Memory, options: RtspOptions, tap: Tap | undefined) {
    this.#camera = camera;
    this.#memory = memory;
    this.#options = options;
    this.#stages = new Stages(camera.name, monotonicSeconds());
    this.#tap = tap;
    this.#run().catch(this.#fail);
  }

  get warnings(): string[] {
    const [{ name }, seconds] = [this.#camera, monotonicSeconds()];
    const slow =
      this.#decoder?.backlog.droppedRecently && `This box is too slow to decode ${name}; use the camera's small stream`;
    const isSilent = this.#stages.stage === undefined && seconds - this.#heardSeconds > PATIENCE_SECONDS;
    const why = this.#whyNoSound ?? (isSilent && 'none arrives; check its microphone');
    const noSound = this.#tap && why && `No sound from ${name}: ${why}, or turn sound off`;
    return [this.#stages.warning(seconds), slow, noSound].filter((warning) => typeof warning === 'string');
  }

  get waitingFor(): Stage | undefined {
    return this.#stages.stage;
  }

  async read(dueSeconds?: number): Promise<Frame | 'nothing'> {
    const frame = await this.#slot.take(dueSeconds);
    if (frame === 'nothing') this.#stages.check(monotonicSeconds());
    return frame;
  }

  setTap(tap: Tap | undefined): void {
    this.#tap = tap;
  }

  close(): void {
    this.#closing.abort();
    this.#slot.close();
  }

  onConnected(): void {
    this.#enter('answer');
  }

  async video(track: Track): Promise<OnPacket> {
    const codec = codecOf(track);
    const receive = codec ? this.#depacketized(codec, track) : await this.#relayed(track);
    return (packet, lost) => {
      const seconds = monotonicSeconds();
      if (!this.#stages.hasHadVideo) this.#enter(codec ? 'keyframe' : 'decoder');
      this.#stages.onPacket(seconds);
      if (lost > 0) {
        this.#camera.trace?.(`Lost ${lost} of the video's packets, before number ${packet.sequenceNumber}`);
        this.#memory.loss.packets += lost;
        this.#stages.onLoss(seconds);
        if (codec) this.#enter('keyframe');
      }
      receive(packet, lost);
    };
  }

  sound(tracks: readonly Track[]): ReturnType<Player['sound']> {
    const tap: Tap = (sound) => {
      this.#heardSeconds = monotonicSeconds();
      this.#tap?.(sound);
    };
    for (const track of this.#options.sound ? tracks : []) {
      const onPacket = soundReceiver(track, tap);
      if (onPacket) return { track, onPacket };
    }
    if (this.#options.sound) this.#whyNoSound = whyNoSound(tracks);
    const { needsSoundSetup, hasGoneWithoutVideo } = this.#memory;
    if (tracks[0] && !hasGoneWithoutVideo) this.#stages.videoLimitSeconds = PATIENCE_SECONDS;
    return needsSoundSetup && tracks[0] ? { track: tracks[0] } : undefined;
  }

  readonly #fail = (error: unknown): void => this.#slot.fail(toFault(error, this.#camera.name));

  #enter(stage: Stage | undefined): void {
    if (stage !== this.#stages.stage) this.#camera.trace?.(stage ? `Waiting for: ${stage}` : 'Pictures are coming');
    this.#stages.enter(stage, monotonicSeconds());
  }

  async #run(): Promise<never> {
    const { signal } = this.#closing;
    // Without ffmpeg there is no point in troubling the camera.
    await timingOption();
    const { needsSoundSetup } = this.#memory;
    const { hasSound, isUdp, ended } = await startSession(this.#camera, this, signal);
    this.#stages.isUdp = isUdp;
    if (!this.#stages.hasHadVideo) this.#enter('video');
    if (this.#options.sound && !hasSound) this.#whyNoSound ??= 'it refuses to send it; let this user hear it';
    if (this.#options.sound) this.#heardSeconds = monotonicSeconds();
    signal.addEventListener('abort', () => {
      if (!this.#stages.hasHadVideo)
        Object.assign(this.#memory, { needsSoundSetup: !needsSoundSetup, hasGoneWithoutVideo: true });
    });
    return ended;
  }

  get #periodSeconds(): number {
    return Math.min(this.#options.interval, MAX_PERIOD_SECONDS);
  }

  #depacketized(codec: Codec, track: Track): OnPacket {
    const decoder = this.#options.recordedOnly ? undefined : new BatchDecoder(codec.format, this.#periodSeconds);
    this.#decoder = decoder;
    if (decoder) this.#publish(decoder.frames(this.#closing.signal)).catch(this.#fail);
    const depacketizer = new Depacketizer(codec, track, this.#memory.loss, (frame) => {
      if (this.#stages.stage === 'keyframe') this.#enter(decoder && 'decoder');
      this.#tap?.(frame);
      if (decoder) decoder.push(frame, monotonicSeconds());
      else this.#slot.put(UNDECODED);
    });
    // Until a second frame begins, the first is not known to have ended. That would be a long wait at a slow camera.
    const timer = setInterval(() => {
      if (this.#stages.stage === undefined) clearInterval(timer);
      else if (1000 * this.#stages.quietSeconds(monotonicSeconds()) >= FIRST_FRAME_MS) depacketizer.flush();
    }, FIRST_FRAME_MS / 5);
    this.#closing.signal.addEventListener('abort', () => clearInterval(timer));
    return (packet, lost) => depacketizer.push(packet, lost);
  }

  /** Such video can be recorded only as the pictures that it decodes to, so then all of them are wanted. */
  async #relayed(track: Track): Promise<OnPacket> {
    const { signal } = this.#closing;
    this.#decoder = { backlog: new Backlog() };
    this.fixedPeriod = this.#tap ? 0 : this.#periodSeconds;
    const relayed = await (await import('./relay.ts')).relay(track, this.fixedPeriod, this.#decoder.backlog, signal);
    const timed: Tap = (frame) => {
      const timestamp = relayed.timesSeconds.shift();
      this.#tap?.({ ...frame, timestamp });
    };
    this.#publish(decode(relayed, signal), timed).catch(this.#fail);
    return relayed.push;
  }

  async #publish(frames: AsyncIterable<RawFrame>, tap?: Tap): Promise<never> {
    for await (const frame of frames) {
      if (this.#stages.stage === 'decoder') this.#enter(undefined);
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
