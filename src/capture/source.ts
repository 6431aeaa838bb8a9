import { Fault } from '../base/fault.ts';
import type { Tap } from '../image/footage.ts';
import type { Frame } from '../image/frame.ts';

/** The longest that a read waits, so that the loop keeps turning while a camera is silent. */
export const READ_TIMEOUT_MS = 1000;

/** What a stream needs before its next picture: the camera's connection, answer, video or keyframe, or our decoder. */
export type Stage = 'connection' | 'answer' | 'video' | 'keyframe' | 'decoder';

/** What the network has lost, and the frames that could not be used for that. */
export interface Loss {
  packets: number;
  frames: number;
}

export interface Stream {
  /**
   * The newest frame, 'nothing' if none came in time, or 'ended'. Throws `Fault` when the stream is broken.
   * Frames that come before `dueSeconds` on the monotonic clock may be skipped.
   */
  read(dueSeconds?: number): Promise<Frame | 'nothing' | 'ended'>;
  close(): void;
  /** Seconds from one frame to the next, where they are fetched only when they are due. */
  readonly period?: number;
  /** Asks a stream that has a `period` for a frame within a second or two, because someone is watching live. */
  hurry?(): void;
  /** Replaces what `open` was given, as far as that can be done while the stream is open. */
  setTap?(tap: Tap | undefined, maxPeriod?: number): void;
  /** Seconds from one frame to the next, where only opening the source again can change that. */
  readonly fixedPeriod?: number | undefined;
  /** While it is set, the stream keeps its own time limits. */
  readonly waitingFor?: Stage | undefined;
  /** Problems that do not stop the frames, such as a setting that the camera refused. */
  readonly warnings?: readonly string[];
}

export interface Source {
  /** For people to read, so without any password. */
  readonly name: string;
  /** A device needs time to settle. A recording delivers only the frames that are due, and may end. */
  readonly kind: 'device' | 'network' | 'recording';
  /** Over all its streams, where loss can be told. */
  readonly loss?: Readonly<Loss> | undefined;
  /** The same camera's large stream, where it tells of that itself. It is for recording, and is not decoded. */
  readonly large?: Source;
  /** `tap` is given every frame, including those that `read` skips. `maxPeriod` asks for one every so many seconds. */
  open(tap?: Tap, maxPeriod?: number): Promise<Stream>;
}

/** A source's options, for an `open` that asks for frames more often than they do. */
export const withMaxPeriod = <T extends { readonly interval: number }>(options: T, maxPeriod = Infinity): T => ({
  ...options,
  interval: Math.min(options.interval, maxPeriod),
});

/** A fault that is likely to pass, so that even a run by hand waits and tries again. */
export class Outage extends Fault {}

export const stalled = (name: string): Outage =>
  new Outage(`No frames from ${name}: the camera has stalled; reopening it`);

/** The camera will not take the login. Cameras lock out an address that keeps trying, so the next try is minutes away. */
export class LoginRefused extends Fault {}
