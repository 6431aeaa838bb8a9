// Decides which frames are saved, and where events start and end.

import { counted } from '../base/text.ts';
import type { Naming } from '../features/objects/feature.ts';
import { Blindness } from '../features/picture-health/covered-lens.ts';
import { Photo } from '../image/photo.ts';
import type { View } from '../image/view.ts';
import type { Log } from '../runtime/log.ts';
import type { Settings } from '../settings/schema.ts';
import { MOST_FRAMES } from '../store/events/after-crash.ts';
import type { Shot, StoreWriter } from '../store/writer.ts';
import type { Judgement } from './judge.ts';

/** Frames from before an event wait in memory. With large raw frames this cuts `before` short. */
const MOST_BYTES_BEFORE = 32e6;

/** Spans are measured in `seconds`, which never goes back. The wall clock's `time` only names things. */
export interface Moment {
  readonly seconds: number;
  readonly time: number;
}

export class Recorder {
  readonly #settings: Settings;
  readonly #view: View;
  readonly #store: StoreWriter;
  readonly #log: Log;
  readonly #naming: Naming | undefined;
  #blindness = new Blindness();
  #recent: Shot[] = [];
  #event: { lastMotion: number; lastFrame: number; frames: number; peak: number } | undefined;

  constructor(settings: Settings, view: View, store: StoreWriter, log: Log, naming?: Naming) {
    this.#settings = settings;
    this.#view = view;
    this.#store = store;
    this.#log = log;
    this.#naming = naming;
  }

  get inEvent(): boolean {
    return this.#event !== undefined;
  }

  get blind(): boolean {
    return this.#blindness.blind;
  }

  record(judgement: Judgement, now: Moment): void {
    this.tick(now.seconds);
    const event = this.#event;
    if (judgement.motion) this.#motion(this.#shot(judgement, now, true));
    else if (judgement.first) this.#keep(this.#shot(judgement, now, true));
    else if (event && now.seconds - event.lastMotion <= this.#settings.after)
      this.#keep(this.#shot(judgement, now, false));
    else if (this.#settings.before > 0) this.#remember(this.#shot(judgement, now, false));

    this.#store.timelapse?.offer(now.seconds, () => new Photo(judgement.picture, this.#view, now.time));

    const wasBlind = this.blind;
    this.#blindness.look(judgement.pixels, now.seconds);
    if (this.blind && !wasBlind) this.#store.begin('blinded', this.#shot(judgement, now, false));
    if (wasBlind && !this.blind) this.#store.end('blinded', now.time, false);
  }

  /** Ends an event that has gone quiet, whether or not frames are coming. It waits a little for a name that is on its way. */
  tick(seconds: number): void {
    const { after, 'event-gap': gap } = this.#settings;
    const quiet = this.#event && seconds - this.#event.lastMotion > Math.max(gap, after);
    if (quiet && !this.#naming?.lookout.awaited) this.#endMotion(false);
  }

  /** Motion that goes on makes a new event. */
  split(): void {
    this.#endMotion(false);
  }

  /** Ends whatever is going on, because the frames have stopped. */
  finish(time: number, interrupted: boolean): void {
    this.#endMotion(interrupted);
    if (this.blind) this.#store.end('blinded', time, interrupted);
    this.#store.clips?.cut();
    this.#blindness = new Blindness();
    this.#recent = [];
  }

  /** An encoder cannot change its mask, so its clip ends here, and with it the event. Further motion starts another. */
  cutClips(): void {
    if (!this.#store.clips) return;
    this.#endMotion(false);
    this.#store.clips.cut();
  }

  #shot({ picture, score, box, zones }: Judgement, { time, seconds }: Moment, kept: boolean): Shot {
    return { photo: new Photo(picture, this.#view, time), seconds, score, box, zones, kept };
  }

  #motion(shot: Shot): void {
    const { seconds, score } = shot;
    const before = this.#recent.filter((each) => seconds - each.seconds <= this.#settings.before);
    this.#recent = [];
    if (!this.#event) {
      this.#begin(shot, before, seconds);
      return;
    }
    for (const each of [...before, shot]) this.#keep(each);
    Object.assign(this.#event, { lastMotion: seconds, peak: Math.max(this.#event.peak, score) });
    this.#store.clips?.moved(seconds);
  }

  #begin(shot: Shot, before: readonly Shot[], lastMotion: number): void {
    this.#event = { lastMotion, lastFrame: shot.photo.time, frames: before.length + 1, peak: shot.score };
    this.#store.begin('motion', shot, before);
    this.#naming?.begin(shot.seconds);
    this.#log.info({ score: shot.score }, `Motion started, with a score of ${Math.round(shot.score)}`);
  }

  #keep(shot: Shot): void {
    const event = this.#event;
    if (event && event.frames >= MOST_FRAMES) {
      this.#endMotion(false);
      this.#begin(shot, [], event.lastMotion);
      return;
    }
    this.#store.keep(shot);
    if (event) Object.assign(event, { frames: event.frames + 1, lastFrame: shot.photo.time });
  }

  #remember(shot: Shot): void {
    const room = Math.max(1, Math.floor(MOST_BYTES_BEFORE / shot.photo.bytes));
    const fresh = this.#recent.filter((each) => shot.seconds - each.seconds < this.#settings.before);
    this.#recent = [...fresh, shot].slice(-room);
  }

  #endMotion(interrupted: boolean): void {
    if (!this.#event) return;
    const { lastFrame, frames, peak } = this.#event;
    this.#event = undefined;
    this.#naming?.end(interrupted);
    this.#store.end('motion', lastFrame, interrupted);
    this.#log.info(
      { frames, peak },
      `Motion ended after ${counted(frames, 'frame')}, with a peak of ${Math.round(peak)}`,
    );
  }
}
