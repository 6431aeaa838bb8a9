// One visitor over time: where they are, what the model has made of them, and whether they are still there.
import type { Moment } from '../../base/clock.ts';
import { KINDS, type Kind } from '../../base/kinds.ts';
import type { Box } from '../../image/pixels.ts';
import { areaOf, around, grown, likeness, movedOnto, overlap, type Sighting } from './boxes.ts';
import type { Observation } from './observation.ts';

/** Less than this share of a box has changed if nothing in it has moved. */
const STILL = 0.1;
const SAME_PATTERN = 0.8;
/** More than this share differs from the scenery if something is there. */
export const OCCUPIED = 0.12;
/** A place that moves more than this share of the time would carry a track along by itself. */
export const RESTLESS = 0.12;
/** A vehicle has driven on once its place resembles its first sighting less than this. */
const DRIVEN = 0.7;
/** How long a visitor counts as in view after the last sign of them, and how long patches alone can be that sign. */
const GRACE_SECONDS = 3;
const MAX_CARRY_SECONDS = 25;
const MAX_MISSES = 8;
const MAX_STILL_VOTES = 3;
/** The share of a box that changes from one frame to the next as somebody moves. */
const WALKING = 0.15;
/** After this long without moving it is a mistake. That comes sooner for what may be part of the scenery. */
const MAX_STILL_SECONDS = { visitor: 30 * 60, scenery: 2 * 60 };
/** The model often calls a person an animal, and hardly ever the reverse. */
const WEIGHTS: Record<Kind, number> = { person: 2.5, vehicle: 1, animal: 1 };
/** An animal that is time and again nearly taken for a person is one, seen from above. */
const LIKE_A_PERSON = 0.6;

/** What a track needs to know of a frame. */
export type TrackedFrame = Pick<Observation, 'at' | 'patches' | 'unrestIn' | 'hasMovedIn' | 'occupancyOf'> & {
  changeIn(box: Box, since?: TrackedFrame): number;
  resemblanceIn(box: Box, since?: TrackedFrame): number;
};

export class Track {
  /** When the motion began that turned out to be this visitor. */
  readonly arrived: Moment;
  /** Where it is thought to be. */
  box: Box;
  /** The model's latest sighting, and its frame. */
  sighting: Sighting;
  frame: TrackedFrame;
  /** When it was last certainly in view: the model saw it, or nothing had moved since. */
  confirmed: Moment;
  /** When it was last probably in view, because a moving patch had carried it along. */
  followedSeconds: number;
  /** When something was last in its place. */
  occupiedSeconds: number;
  movedSeconds: number;
  /** Whether it is just as the model last saw it. */
  isStill = false;
  /** Checks on end that showed its place to the model and did not find it, and the time of the latest check. */
  misses = 0;
  checkedSeconds: number;
  checks = 1;
  /** For a vehicle: whether it has left the place of its first sighting. */
  hasDriven = false;
  /** Whether it turned up in a calm place, where the model saw nothing else. */
  isPlain = false;
  /** Whether it has ever clearly differed from the scenery. If not, it was there before, and may be a statue. */
  hasStoodOut = false;
  /** The kinds that have been in view with it. */
  readonly company = new Set<Kind>();
  /** Set by the tracker, once there is enough evidence of its kind. */
  isNamed = false;
  readonly #votes: Record<Kind, { sum: number; believed: number; best: number }> = {
    person: { sum: 0, believed: 0, best: 0 },
    vehicle: { sum: 0, believed: 0, best: 0 },
    animal: { sum: 0, believed: 0, best: 0 },
  };
  #followedAtSeconds: number;

  constructor(sighting: Sighting, frame: TrackedFrame, arrived: Moment) {
    const seconds = frame.at.monotonicSeconds;
    [this.arrived, this.box, this.sighting, this.confirmed] = [arrived, sighting.box, sighting, frame.at];
    this.frame = frame;
    this.#followedAtSeconds = seconds;
    this.followedSeconds = this.occupiedSeconds = this.movedSeconds = this.checkedSeconds = seconds;
    this.hasStoodOut = frame.occupancyOf(sighting.box) > 2 * OCCUPIED;
    this.vote(sighting, true);
  }

  /** By all the model's runs so far. */
  get kind(): Kind {
    const { person, animal } = this.#votes;
    if (animal.believed >= 2 && person.sum >= LIKE_A_PERSON * animal.sum) return 'person';
    const weight = (kind: Kind): number => (this.#votes[kind].believed > 0 ? WEIGHTS[kind] * this.#votes[kind].sum : 0);
    return KINDS.reduce((best, kind) => (weight(kind) > weight(best) ? kind : best));
  }

  /** How many checks believed in its kind, their highest confidence, and the sum of all guesses at it. */
  get evidence(): {
    readonly believed: number;
    readonly best: number;
    readonly sum: number;
    readonly asPerson: number;
  } {
    const own = this.#votes[this.kind];
    const believed = own.believed + (this.kind === 'person' ? this.#votes.animal.believed : 0);
    return { ...own, believed, asPerson: this.#votes.person.sum / own.sum };
  }

  /** A vehicle counts only while it moves. */
  isPresent(seconds: number): boolean {
    if (this.kind === 'vehicle') return seconds - this.followedSeconds < GRACE_SECONDS;
    return seconds - this.occupiedSeconds < GRACE_SECONDS && !this.#isStatue(seconds);
  }

  /** The same picture again is little news. */
  vote({ kind, confidence }: Sighting, isBelieved: boolean): void {
    if (this.isStill && this.checks > MAX_STILL_VOTES) return;
    const votes = this.#votes[kind];
    votes.sum += confidence;
    votes.believed += Number(isBelieved);
    if (isBelieved) votes.best = Math.max(votes.best, confidence);
  }

  /** The model has found it again. That frame may be older than the last that was followed. */
  see(sighting: Sighting, frame: TrackedFrame): void {
    const seconds = frame.at.monotonicSeconds;
    const hasShifted = likeness(sighting.box, this.sighting.box) < 0.8;
    const hasStirred = this.kind !== 'vehicle' && frame.resemblanceIn(sighting.box, this.frame) < SAME_PATTERN;
    const hasMoved = (hasShifted || hasStirred) && frame.changeIn(sighting.box, this.frame) >= STILL;
    this.hasStoodOut ||= frame.occupancyOf(sighting.box) > 2 * OCCUPIED;
    [this.misses, this.checkedSeconds] = [0, seconds];
    this.checks++;
    // A vehicle keeps its sighting while it stands, so that a crawl adds up.
    if (this.kind === 'vehicle' && !hasMoved) return;
    if (hasMoved) this.movedSeconds = Math.max(this.movedSeconds, seconds);
    [this.box, this.sighting, this.frame] = [sighting.box, sighting, frame];
    this.#confirm(frame.at);
  }

  miss(seconds: number): void {
    this.misses++;
    this.checks++;
    this.checkedSeconds = seconds;
  }

  /** Carries it on between the model's runs. `patches` leaves out those that are another visitor's. */
  follow(frame: TrackedFrame, patches: readonly Box[]): void {
    const seconds = frame.at.monotonicSeconds;
    const [seenAt, stepSeconds] = [this.sighting.box, seconds - this.#followedAtSeconds];
    this.#followedAtSeconds = seconds;
    const change = frame.changeIn(seenAt, this.frame);
    if (this.kind === 'vehicle') {
      this.hasDriven ||= change > STILL && frame.resemblanceIn(seenAt, this.frame) < DRIVEN;
      // The next car on a road can look the same in the same place.
      this.isStill = change < STILL && (this.isStill || stepSeconds >= seconds - this.frame.at.monotonicSeconds);
      return;
    }
    // In the dark, an empty place can be as like the sighting as the visitor is. Then the scenery decides.
    this.isStill =
      change < STILL &&
      frame.occupancyOf(seenAt) > change + OCCUPIED / 2 &&
      frame.resemblanceIn(seenAt, this.frame) > SAME_PATTERN;
    if (this.isStill) {
      this.box = seenAt;
      this.#confirm(frame.at);
      return;
    }
    if (seconds - this.confirmed.monotonicSeconds > MAX_CARRY_SECONDS) return;
    const reach = grown(this.box, Math.min(1, 0.2 + 0.5 * stepSeconds));
    const isOwn = (patch: Box): boolean => overlap(patch, reach) > 0.3 && areaOf(patch) < 6 * areaOf(reach);
    const target = around(patches.filter((patch) => isOwn(patch) && frame.unrestIn(patch) < RESTLESS));
    const box = target ? movedOnto(this.box, target) : this.box;
    const occupied = frame.occupancyOf(box);
    if (!target || areaOf(target) < 0.15 * areaOf(box) || occupied < OCCUPIED) return;
    const hasMoved = frame.hasMovedIn(box, WALKING);
    // What lies still where the model finds nobody is a parcel, a door left open, or the light.
    if (!hasMoved && this.misses >= (occupied > 3 * OCCUPIED ? MAX_MISSES : MAX_MISSES / 2)) return;
    [this.box, this.occupiedSeconds] = [box, seconds];
    if (hasMoved) this.followedSeconds = this.movedSeconds = seconds;
  }

  #isStatue(seconds: number): boolean {
    return seconds - this.movedSeconds >= MAX_STILL_SECONDS[this.hasStoodOut ? 'visitor' : 'scenery'];
  }

  #confirm(at: Moment): void {
    const seconds = at.monotonicSeconds;
    if (this.#isStatue(seconds)) return;
    if (seconds > this.confirmed.monotonicSeconds) this.confirmed = at;
    this.followedSeconds = Math.max(this.followedSeconds, seconds);
    this.occupiedSeconds = Math.max(this.occupiedSeconds, seconds);
  }
}
