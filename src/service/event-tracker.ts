// Decides which frames are saved, and where events start and end.
import type { Moment } from '../base/clock.ts';
import { counted } from '../base/text.ts';
import {
  type EventControl,
  type Feature,
  type Host,
  type JudgedFrame,
  MAX_SPLIT_SECONDS,
  type OpenEvent,
} from '../features/feature.ts';
import { MAX_EVENT_FRAMES, type Shot } from '../store/writer.ts';

/** Frames from before an event wait in memory. With large raw frames this cuts `before` short. */
const MAX_LEAD_IN_BYTES = 32e6;
/** Motion that has paused for this long has stopped, and needs no event of its own after a visit. */
const PAUSE_SECONDS = 2;

interface MotionEvent extends OpenEvent {
  lastMotionSeconds: number;
  /** The same, or later while a visitor stands in view. */
  activeSeconds: number;
  /** It does not end before this, since a visitor may still be there. */
  heldSeconds?: number;
  /** Its last frame, or the last moment with a visitor in view. */
  end: Moment;
  frames: number;
  peak: number;
  /** Its frames of the last few seconds, at which it can be split. `leadIn` counts those that `before` put ahead of each. */
  recent: { at: Moment; score: number; leadIn?: number }[];
}

type Listener = Required<Pick<Feature, 'onEventStart' | 'onEventEnd' | 'holdsEvent'>>;

export class EventTracker implements EventControl {
  readonly #host: Pick<Host, 'mode' | 'settings' | 'store' | 'log'>;
  readonly #listener: Listener;
  /** The quiet frames that `before` would save if motion came now. */
  #leadIn: { shot: Shot; seconds: number }[] = [];
  #motion: MotionEvent | undefined;
  #blinded: OpenEvent | undefined;

  constructor(host: Pick<Host, 'mode' | 'settings' | 'store' | 'log'>, listener: Listener) {
    this.#host = host;
    this.#listener = listener;
  }

  get inMotion(): boolean {
    return this.#motion !== undefined;
  }

  get activeSeconds(): number | undefined {
    return this.#motion?.activeSeconds;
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
    const quiet = this.#motion && seconds - this.#motion.activeSeconds > Math.max(gap, after);
    if (quiet && seconds > (this.#motion?.heldSeconds ?? -Infinity) && !this.#listener.holdsEvent())
      this.#endMotion(false);
  }

  splitMotion(): void {
    this.#endMotion(false);
  }

  startMotion(frame: JudgedFrame): void {
    if (this.#motion || this.#host.mode === 'dry-run') return;
    // The lead-in has this frame too, and would save it again.
    this.#leadIn = [];
    this.#startMotion(frame, [], -Infinity);
  }

  keepOpen(confirmed: Moment, activeSeconds: number, nowSeconds: number): void {
    const event = this.#motion;
    if (!event) return;
    event.activeSeconds = Math.max(event.activeSeconds, activeSeconds);
    event.heldSeconds = nowSeconds + this.#host.settings.interval + PAUSE_SECONDS;
    if (confirmed.monotonicSeconds > event.end.monotonicSeconds) event.end = confirmed;
  }

  endVisit(seconds: number): void {
    if (this.#motion && seconds - this.#motion.lastMotionSeconds < PAUSE_SECONDS) this.#endMotion(false);
  }

  splitMotionAt({ monotonicSeconds: seconds }: Moment): void {
    const event = this.#motion;
    if (!event) return;
    const { recent } = event;
    const secondsOf = (i: number): number => recent[i]?.at.monotonicSeconds ?? Number.NaN;
    // Motion that began after a pause, just before, belongs to the new event. Each of the two gets a frame at least.
    const resumes = (i: number): boolean =>
      secondsOf(i) - secondsOf(i - 1) > PAUSE_SECONDS + this.#host.settings.interval &&
      seconds - secondsOf(i) < MAX_SPLIT_SECONDS / 2;
    const index = recent.findIndex(
      (_, i) => i > 0 && (resumes(i) || secondsOf(i) >= seconds || i === recent.length - 1),
    );
    const [last, first] = [recent[index - 1], recent[index]];
    if (!last || !first) return;
    const moved = recent.slice(index);
    const frames = moved.reduce((sum, { leadIn = 0 }) => sum + leadIn + 1, 0);
    this.#motion = undefined;
    this.#listener.onEventEnd(event, false);
    const id = this.#host.store.split(last.at.wallMs, { wallMs: first.at.wallMs, score: first.score });
    this.#logEnd(event.frames - frames, event.peak);
    const peak = Math.max(...moved.map(({ score }) => score));
    this.#motion = { ...event, id, start: first.at, frames, peak, recent: moved };
    this.#listener.onEventStart(this.#motion);
    this.#host.log.info({ score: first.score }, 'Motion started, with the arrival of a visitor');
  }

  startBlinded(frame: JudgedFrame): void {
    this.#blinded = { kind: 'blinded', start: frame.at, id: this.#host.store.begin('blinded', shotOf(frame)) };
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
    event.lastMotionSeconds = event.activeSeconds = seconds;
    event.peak = Math.max(event.peak, frame.score);
    this.#save(frame, leadIn.length);
  }

  #startMotion(frame: JudgedFrame, leadIn: readonly Shot[], lastMotionSeconds: number): void {
    const { score, at } = frame;
    const id = this.#host.store.begin('motion', shotOf(frame), leadIn);
    const frames = leadIn.length + 1;
    const times = { start: at, lastMotionSeconds, activeSeconds: at.monotonicSeconds, end: at };
    this.#motion = { kind: 'motion', id, ...times, frames, peak: score, recent: [{ at, score }] };
    this.#listener.onEventStart(this.#motion, frame);
    this.#host.log.info({ score }, `Motion started, with a score of ${Math.round(score)}`);
  }

  #save(frame: JudgedFrame, leadIn = 0): void {
    const event = this.#motion;
    if (event && event.frames >= MAX_EVENT_FRAMES) {
      this.#endMotion(false);
      this.#startMotion(frame, [], event.lastMotionSeconds);
      return;
    }
    this.#host.store.save(shotOf(frame));
    if (!event) return;
    event.frames++;
    const { at, score } = frame;
    event.end = at;
    event.recent.push({ at, score, leadIn });
    while (at.monotonicSeconds - (event.recent[1] ?? frame).at.monotonicSeconds > MAX_SPLIT_SECONDS)
      event.recent.shift();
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
    this.#motion = undefined;
    this.#listener.onEventEnd(event, interrupted);
    this.#host.store.end('motion', event.end.wallMs, interrupted);
    this.#logEnd(event.frames, event.peak);
  }

  #logEnd(frames: number, peak: number): void {
    const summary = `Motion ended after ${counted(frames, 'frame')}, with a peak of ${Math.round(peak)}`;
    this.#host.log.info({ frames, peak }, summary);
  }
}

const shotOf = ({ photo, score, box, zones, appeal }: JudgedFrame): Shot => ({
  photo: photo(),
  score,
  box,
  zones,
  appeal,
});
