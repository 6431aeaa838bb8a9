// What a feature is. The loop knows capture, judging and event boundaries, and reaches everything else through this.
import type { Moment } from '../base/clock.ts';
import type { Kind } from '../base/kinds.ts';
import type { PassingTap } from '../capture/reconnecting-stream.ts';
import type { Source } from '../capture/source.ts';
import type { Judgement } from '../compare/detector.ts';
import type { Sound } from '../image/footage.ts';
import type { Photo } from '../image/photo.ts';
import type { Box } from '../image/pixels.ts';
import type { View } from '../image/view.ts';
import type { Handlers } from '../runtime/commands.ts';
import type { Log } from '../runtime/log.ts';
import type { Status } from '../runtime/status.ts';
import type { Settings } from '../settings/schema.ts';
import type { Setup } from '../settings/which-camera.ts';
import type { EventKind, StoreWriter } from '../store/writer.ts';
import type { VideoFeed } from '../video/feed.ts';

/** `live` watches in real time. `replay` reads a recording at full speed, and `dry-run` does so without saving. */
export type Mode = 'live' | 'replay' | 'dry-run';

/** A frame with its verdict. Its picture and pixels are valid only during the call that hands it over. */
export interface JudgedFrame extends Judgement {
  readonly at: Moment;
  /** A copy that lasts. It is made on first use, and shared. */
  photo(): Photo;
}

export interface OpenEvent {
  readonly kind: EventKind;
  /** Known once its first picture is saved. Undefined if a disk that hangs kept the event out of the log. */
  readonly id: Promise<string | undefined>;
  /** Of its first frame. That lies some seconds in the past if the event was split off another. */
  readonly start: Moment;
}

/** How far in the past an event can be split. */
export const MAX_SPLIT_SECONDS = 8;

export type StreamEnd = 'lost' | 'disarmed' | 'stopped';

/** Every hook is optional. Hooks run in the order of the list, and must not wait: the next frame is due. */
export interface Feature {
  /** Each frame that is judged, after it has started or continued its event. */
  onFrame?(frame: JudgedFrame): void;
  /** There is no frame if the event was split off another. */
  onEventStart?(event: OpenEvent, frame?: JudgedFrame): void;
  /** Comes before the event's end is logged, so a feature can still add to it. */
  onEventEnd?(event: OpenEvent, interrupted: boolean): void;
  /** No more frames come for now. Every event has ended. */
  onStreamEnd?(reason: StreamEnd): void;
  /** `host.settings` has changed. `viewChanged` says that pictures are now turned or masked differently. */
  onReload?(viewChanged: boolean): void | Promise<void>;
  /** The disk has passed a check. `recovered` is true the first time, and the first time after trouble. */
  onDiskChecked?(recovered: boolean): void;
  /** What a feature gave to `host.addSound`. */
  onSound?(sound: Sound, seconds: number): void;
  /** About once a second, with or without frames. */
  tick?(): void;

  /** Keeps the motion event open for a moment although it has gone quiet, for a result that is on its way. */
  holdsEvent?(): boolean;
  /** Asks for a frame soon, however long the interval. */
  wantsFrame?(): boolean;
  /** Asks for all footage for now, where `host.video` is not in use. It returns one object for as long as it asks. */
  passingTap?(): PassingTap | undefined;
  /** Has the camera released. */
  pausesCapture?(): boolean;
  /** Why the camera counts as lost although frames come. */
  cameraFault?(): string | undefined;

  /** Its part of the status. Where two features report the same kind of problem, the first in the list is shown. */
  status?(): Partial<Status>;
  /** What it answers on the watcher's socket. */
  readonly commands?: Handlers;
  /** For a replay, which can wait: resolves when the frames so far are dealt with, with any news of the last. */
  settle?(): Promise<FrameReport | undefined>;
  /** Finishes its work, and gives up on what takes long once `deadline` aborts. */
  close?(deadline: AbortSignal): Promise<void>;
}

/** What features add to a frame's line in `replay --json`. */
export interface FrameReport {
  readonly objects?: readonly { readonly kind: Kind; readonly confidence: number; readonly box: Box }[];
}

/** What a feature can use. */
export interface Host {
  readonly mode: Mode;
  readonly setup: Omit<Setup, 'settings'>;
  /** Those in force now. A reload replaces the object. */
  readonly settings: Settings;
  readonly source: Pick<Source, 'name' | 'kind' | 'large'>;
  readonly view: View;
  readonly store: StoreWriter;
  readonly log: Log;
  readonly events: EventControl;
  /** Whether some feature has had the camera released. */
  readonly paused: boolean;
  /** The camera's video. The first call, which must come while features are made, starts the keeping of footage. */
  video(): Promise<VideoFeed>;
  /** Whether clips, the recording or a live viewer take the camera's video now. */
  readonly wantsVideo: boolean;
  /** Adds sound to that video, from this time on the monotonic clock. The bytes are valid only during the call. */
  addSound(sound: Sound, seconds: number): void;
  /** Reloads as `systemctl reload` does. Gives the reason if that fails. */
  reloadConfig(): Promise<string | undefined>;
  /** Has the loop call `tick`, or reopen the camera, as soon as it is done with the current frame. */
  request(what: 'tick' | 'reconnect'): void;
}

export interface EventControl {
  /** When the motion event last had motion or a visitor in view. */
  readonly activeSeconds: number | undefined;
  /** Starts a motion event with a frame that has no motion. */
  startMotion(frame: JudgedFrame): void;
  /**
   * A visitor was certainly in view at `confirmed`, and probably until `activeSeconds`, which counts as motion does.
   * They may still be at `nowSeconds`, so the event does not end just yet.
   */
  keepOpen(confirmed: Moment, activeSeconds: number, nowSeconds: number): void;
  /** Ends the motion event. Motion that goes on starts another. */
  splitMotion(): void;
  /** Ends the motion event at a moment of the last few seconds, and starts another with the frames since. */
  splitMotionAt(moment: Moment): void;
  /** Ends the motion event because its visitors have gone, unless it is about to end by itself. */
  endVisit(seconds: number): void;
  startBlinded(frame: JudgedFrame): void;
  endBlinded(at: Moment): void;
}
