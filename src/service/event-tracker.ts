// Decides which frames are saved, and where events start and end.
import type { Moment } from '../base/clock.ts';
import { counted } from '../base/text.ts';
import type { EventControl, Feature, Host, JudgedFrame, OpenEvent } from '../features/feature.ts';
import { MAX_EVENT_FRAMES, type Shot } from '../store/writer.ts';

/** Frames from before an event wait in memory. With large raw frames this cuts `before` short. */
const MAX_LEAD_IN_BYTES = 32e6;

interface MotionEvent extends OpenEvent {
  lastMotionSeconds: number;
  lastFrameMs: number;
  frames: number;
  peak: number;
}

type Listener = Required<Pick<Feature, 'onEventStart' | 'onEventEnd' | 'holdsEvent'>>;

export class EventTracker implements EventControl {
  readonly #host: Pick<Host, 'settings' | 'store' | 'log'>;
  readonly #listener: Listener;
  /** The quiet frames that `before` would save if motion came now. */
  #leadIn: { shot: Shot; seconds: number }[] = [];
  #motion: MotionEvent | undefined;
  #blinded: OpenEvent | undefined;

  constructor(host: Pick<Host, 'settings' | 'store' | 'log'>, listener: Listener) {
    this.#host = host;
    this.#listener = listener;
  }

  get inMotion(): boolean {
    return this.#motion !== undefined;
  }

  record(frame: JudgedFrame): void {
    const { monotonicSeconds: seconds } = frame.at;
    const { before, after } = this.#host.settings;
    this.endIfQuiet(seconds);
    const followsMotion = this.#motion && seconds - this.#motion.lastMotionSeconds <= after;
    if (frame.motion) this.#recordMotion(frame);
    else if (frame.first || followsMotion) this.#save(frame);
    else if (before > 0) this.#remember(frame);
  }

  /** Ends a motion event that has gone quiet, whether or not frames are coming. */
  endIfQuiet(seconds: number): void {
    const { after, 'event-gap': gap } = this.#host.settings;
    const quiet = this.#motion && seconds - this.#motion.lastMotionSeconds > Math.max(gap, after);
    if (quiet && !this.#listener.holdsEvent()) this.#endMotion(false);
  }

  splitMotion(): void {
    this.#endMotion(false);
  }

  startBlinded(frame: JudgedFrame): void {
    this.#blinded = { kind: 'blinded', id: this.#host.store.begin('blinded', shotOf(frame)) };
    this.#listener.onEventStart(this.#blinded, frame);
  }

  endBlinded({ wallMs }: Moment, interrupted = false): void {
    const event = this.#blinded;
    if (!event) return;
    this.#blinded = undefined;
    this.#listener.onEventEnd(event, interrupted);
    this.#host.store.end('blinded', wallMs, interrupted);
  }

  /** Ends whatever is going on, because the frames have stopped. */
  endAll(at: Moment, interrupted: boolean): void {
    this.#endMotion(interrupted);
    this.endBlinded(at, interrupted);
    this.#leadIn = [];
  }

  #recordMotion(frame: JudgedFrame): void {
    const { monotonicSeconds: seconds } = frame.at;
    const { settings, store } = this.#host;
    const leadIn = this.#leadIn.filter((each) => seconds - each.seconds <= settings.before).map(({ shot }) => shot);
    this.#leadIn = [];
    if (this.#motion && this.#motion.frames + leadIn.length >= MAX_EVENT_FRAMES) this.#endMotion(false);
    const event = this.#motion;
    if (!event) {
      this.#startMotion(frame, leadIn, seconds);
      return;
    }
    for (const shot of leadIn) store.save(shot);
    event.frames += leadIn.length;
    event.lastMotionSeconds = seconds;
    event.peak = Math.max(event.peak, frame.score);
    this.#save(frame);
  }

  #startMotion(frame: JudgedFrame, leadIn: readonly Shot[], lastMotionSeconds: number): void {
    const { score, at } = frame;
    const id = this.#host.store.begin('motion', shotOf(frame), leadIn);
    const frames = leadIn.length + 1;
    this.#motion = { kind: 'motion', id, lastMotionSeconds, lastFrameMs: at.wallMs, frames, peak: score };
    this.#listener.onEventStart(this.#motion, frame);
    this.#host.log.info({ score }, `Motion started, with a score of ${Math.round(score)}`);
  }

  #save(frame: JudgedFrame): void {
    const event = this.#motion;
    if (event && event.frames >= MAX_EVENT_FRAMES) {
      this.#endMotion(false);
      this.#startMotion(frame, [], event.lastMotionSeconds);
      return;
    }
    this.#host.store.save(shotOf(frame));
    if (!event) return;
    event.frames++;
    event.lastFrameMs = frame.at.wallMs;
  }

  #remember(frame: JudgedFrame): void {
    const [shot, seconds] = [shotOf(frame), frame.at.monotonicSeconds];
    const room = Math.max(1, Math.floor(MAX_LEAD_IN_BYTES / shot.photo.bytes));
    const recent = this.#leadIn.filter((each) => seconds - each.seconds < this.#host.settings.before);
    this.#leadIn = [...recent, { shot, seconds }].slice(-room);
  }

  #endMotion(interrupted: boolean): void {
    const event = this.#motion;
    if (!event) return;
    const { lastFrameMs, frames, peak } = event;
    this.#motion = undefined;
    this.#listener.onEventEnd(event, interrupted);
    this.#host.store.end('motion', lastFrameMs, interrupted);
    const summary = `Motion ended after ${counted(frames, 'frame')}, with a peak of ${Math.round(peak)}`;
    this.#host.log.info({ frames, peak }, summary);
  }
}

const shotOf = ({ photo, score, box, zones }: JudgedFrame): Shot => ({ photo: photo(), score, box, zones });
