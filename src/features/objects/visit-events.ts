// Makes motion events follow their visitors, and tells the event log who they are.

import type { Moment } from '../../base/clock.ts';
import { KINDS, type Kind } from '../../base/kinds.ts';
import type { Host, JudgedFrame } from '../feature.ts';
import { EventVisitors } from './event-visitors.ts';
import { Journal } from './journal.ts';
import type { LargePictures } from './large-pictures.ts';
import type { Track } from './track.ts';
import { beginsEvent, byRank, isOver } from './visits.ts';

/** A visitor who was in view this recently is still there. */
const JUST_NOW_SECONDS = 1;

/** The motion event that is going on. */
interface OpenVisit {
  readonly visitors: EventVisitors;
  readonly loggedKinds: Set<Kind>;
  unchecked: boolean;
}

export class VisitEvents {
  /** How many events have had each kind, and how many were unchecked. */
  readonly totals = { events: { person: 0, vehicle: 0, animal: 0 }, unchecked: 0 };
  readonly #host: Host;
  readonly #largePictures: LargePictures | undefined;
  readonly #journals = new WeakMap<Track, Journal>();
  #open: OpenVisit | undefined;

  constructor(host: Host, largePictures: LargePictures | undefined) {
    this.#host = host;
    this.#largePictures = largePictures;
  }

  /** The kinds that have been in the open event. */
  get kinds(): Kind[] {
    return KINDS.filter((kind) => this.#open?.visitors.tracks.some((track) => track.kind === kind));
  }

  /** Whether a larger picture is being made for the open event. */
  get awaitsPicture(): boolean {
    return this.#largePictures?.pending === true;
  }

  journalOf(track: Track): Journal {
    const journal = this.#journals.get(track) ?? new Journal(track);
    this.#journals.set(track, journal);
    return journal;
  }

  onStart(start: Moment): void {
    this.#open = { visitors: new EventVisitors(start), loggedKinds: new Set(), unchecked: false };
  }

  onEnd(seconds: number): void {
    this.#report(seconds, true);
    this.#open = undefined;
  }

  /** Starts an event for a visitor who has none. Muting, for one, ends an event while its visitor stands there. */
  resume(frame: JudgedFrame, living: readonly Track[]): void {
    const isThere = ({ isNamed, confirmed }: Track): boolean =>
      isNamed && frame.at.monotonicSeconds - confirmed.monotonicSeconds < JUST_NOW_SECONDS;
    if (!this.#open && living.some(isThere)) this.#host.events.startMotion(frame);
  }

  /**
   * An arrival may begin another event, and the last departure ends it. The end waits while `isChecking`, since the
   * model may be about to find the next visitor in one of the event's frames.
   */
  update(tracks: readonly Track[], seconds: number, isChecking: boolean): void {
    const { events, settings } = this.#host;
    const gapSeconds = settings['event-gap'];
    const [arrival] = this.#newcomers(tracks);
    // This calls `onEnd` and `onStart`, so the open event is another one afterwards.
    if (arrival && this.#open && beginsEvent(arrival, this.#open.visitors, gapSeconds))
      events.splitMotionAt(arrival.arrived);
    const visitors = this.#open?.visitors;
    if (!visitors) return;
    for (const track of this.#newcomers(tracks)) visitors.add(this.journalOf(track), seconds);
    for (const track of visitors.tracks) {
      if (track.kind !== 'vehicle' && track.isPresent(seconds))
        events.keepOpen(track.confirmed, track.followedSeconds, seconds);
    }
    if (!isChecking && isOver(visitors, seconds, gapSeconds)) events.endVisit(seconds);
    this.#report(seconds);
  }

  /** Notes that the model did not check some of the open event. */
  markUnchecked(): void {
    if (!this.#open || this.#open.unchecked) return;
    this.#open.unchecked = true;
    this.totals.unchecked++;
    this.#host.store.markUnchecked();
  }

  /** Those who have been in view during the open event, and have not joined it yet. People come first. */
  #newcomers(tracks: readonly Track[]): Track[] {
    const visitors = this.#open?.visitors;
    if (!visitors) return [];
    return tracks
      .filter((track) => track.isNamed && track.confirmed.monotonicSeconds >= visitors.startSeconds)
      .filter((track) => !visitors.has(track))
      .sort(byRank);
  }

  #report(seconds: number, isLast = false): void {
    const reports = this.#open?.visitors.report(seconds, isLast);
    if (!this.#open || !reports) return;
    const { visitors, loggedKinds } = this.#open;
    this.#host.store.setVisitors(reports);
    if (!isLast) this.#largePictures?.offer(visitors);
    for (const { kind, view } of reports) {
      if (loggedKinds.has(kind)) continue;
      loggedKinds.add(kind);
      this.totals.events[kind]++;
      this.#host.log.info({ kind, confidence: view.confidence }, `Saw ${kind === 'animal' ? 'an' : 'a'} ${kind}`);
    }
  }
}
