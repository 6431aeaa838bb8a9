// Follows visitors through the frames and the model's findings. It does no I/O and reads no clock.
import type { Moment } from '../../base/clock.ts';
import type { Box } from '../../image/pixels.ts';
import { MAX_SPLIT_SECONDS } from '../feature.ts';
import { around, distance, grown, likeness, overlap, type Sighting } from './boxes.ts';
import type { Findings } from './detect.ts';
import { OCCUPIED, RESTLESS, Track, type TrackedFrame } from './track.ts';

/** A track that has gone is kept for this long at least, in case the visitor was only hidden. */
const MIN_MEMORY_SECONDS = 10;
const MAX_TRACKS = 40;
/** A visitor that is being followed is found again by a guess this weak. */
const MIN_HINT = 0.2;
const [FAIR, SURE] = [0.4, 0.6];
/** An animal that was believed in only once needs weaker guesses that add up to this. */
const ENOUGH_IN_ALL = 0.8;
/** A vehicle that is seen twice in one place, this far apart, is parked there. */
const PARKED = { seconds: 1.5, likeness: 0.7, places: 20 };

export class Tracker {
  #tracks: Track[] = [];
  #history: { readonly at: Moment; readonly patches: readonly Box[] }[] = [];
  #parked: Box[] = [];
  #seconds = -Infinity;

  /** Also those that are not named yet, and those that have just gone. */
  get tracks(): readonly Track[] {
    return this.#tracks;
  }

  get present(): Track[] {
    return this.#tracks.filter((track) => track.isPresent(this.#seconds));
  }

  /** Takes each frame that moves or has a visitor. */
  follow(frame: TrackedFrame): void {
    const seconds = frame.at.monotonicSeconds;
    const present = this.present;
    for (const track of present) {
      const isOthers = (patch: Box): boolean =>
        overlap(patch, track.box) < 0.1 && present.some((other) => other.isNamed && overlap(patch, other.box) > 0.5);
      track.follow(
        frame,
        frame.patches.filter((patch) => !isOthers(patch)),
      );
    }
    this.#seconds = seconds;
    const patches = frame.patches.filter((patch) => frame.unrestIn(patch) < 2 * RESTLESS);
    this.#history = this.#history.filter(({ at }) => seconds - at.monotonicSeconds <= MAX_SPLIT_SECONDS);
    this.#history.push({ at: frame.at, patches });
    this.#name();
  }

  /** Drops the tracks that have been gone for longer than `gapSeconds`. */
  forget(seconds: number, gapSeconds: number): void {
    this.#seconds = seconds;
    if (this.#tracks.length === 0) return;
    const isRecent = (track: Track): boolean =>
      seconds - track.followedSeconds <= Math.max(gapSeconds, MIN_MEMORY_SECONDS);
    this.#tracks = this.#tracks.filter((track) => track.isPresent(seconds) || isRecent(track)).slice(-MAX_TRACKS);
  }

  /** Takes what the model found in a frame that has been followed. Gives the sightings that belong to a visitor. */
  see({ believed, guesses, shown }: Findings, frame: TrackedFrame): Map<Track, Sighting> {
    const seen = new Map<Track, Sighting>();
    const asPerson = ({ box }: Sighting): Sighting | undefined =>
      guesses.find((guess) => guess.kind === 'person' && likeness(guess.box, box) > 0.6);
    const moving = believed.filter((sighting) => !this.#isParked(sighting));
    const unclaimed = this.#match(moving, seen, (track, sighting) => {
      const mayBePerson = track.kind === 'person' && sighting.kind === 'animal' && asPerson(sighting);
      return Math.min(
        costOfMove(track, sighting, frame),
        mayBePerson ? costOfMove(track, mayBePerson, frame) + 0.2 : Infinity,
      );
    });
    for (const [track, sighting] of seen) track.vote(sighting, true);
    const weak = guesses.filter(
      ({ confidence, box }) => confidence >= MIN_HINT && !moving.some((each) => likeness(each.box, box) > 0.5),
    );
    const strong = new Set(seen.keys());
    this.#match(weak, seen, (track, guess) =>
      track.isPresent(this.#seconds) ? costOfHint(track, guess, frame) : Infinity,
    );
    for (const [track, sighting] of seen) {
      if (!strong.has(track) && sighting.kind === track.kind) track.vote(sighting, false);
      this.#noteIfParked(track, sighting, frame);
      track.see(sighting, frame);
    }
    for (const track of this.present) {
      if (!seen.has(track) && overlap(track.box, shown) > 0.7) track.miss(frame.at.monotonicSeconds);
    }
    for (const sighting of unclaimed) {
      if (this.#isPartOfAnother(sighting)) continue;
      const track = new Track(sighting, frame, this.#arrivalOf(sighting.box, frame.at));
      const isCrowded = believed.some(({ kind, box }) => kind !== sighting.kind && overlap(box, sighting.box) > 0.3);
      track.isPlain = !isCrowded && frame.unrestIn(sighting.box) < RESTLESS * (sighting.confidence > 0.5 ? 2 : 0.5);
      this.#tracks.push(track);
      seen.set(track, sighting);
    }
    for (const [track, sighting] of seen) {
      const alternative = sighting.kind !== 'person' && asPerson(sighting);
      if (alternative) track.vote(alternative, false);
    }
    this.#name();
    return seen;
  }

  /** Pairs the likeliest first, into `seen`. Gives the sightings that are left. */
  #match(
    sightings: readonly Sighting[],
    seen: Map<Track, Sighting>,
    cost: (track: Track, sighting: Sighting) => number,
  ): Sighting[] {
    const pairs = this.#tracks.flatMap((track) =>
      sightings.map((sighting) => ({ track, sighting, cost: cost(track, sighting) })),
    );
    const left = new Set(sightings);
    for (const { track, sighting } of pairs.filter(({ cost }) => cost < 1).sort((a, b) => a.cost - b.cost)) {
      const isTaken = [...seen.values()].some(
        ({ kind, box }) => kind === sighting.kind && likeness(box, sighting.box) > 0.5,
      );
      if (!seen.has(track) && !isTaken && left.delete(sighting)) seen.set(track, sighting);
    }
    return [...left];
  }

  #isParked({ kind, box }: Sighting): boolean {
    return kind === 'vehicle' && this.#parked.some((place) => likeness(place, box) > PARKED.likeness);
  }

  #noteIfParked(track: Track, sighting: Sighting, frame: TrackedFrame): void {
    const hasStood = track.isStill && frame.at.monotonicSeconds - track.frame.at.monotonicSeconds > PARKED.seconds;
    if (track.kind !== 'vehicle' || !hasStood || this.#isParked(sighting)) return;
    this.#parked = [...this.#parked, sighting.box].slice(-PARKED.places);
  }

  /** The model often sees a dog in a person's legs or hair, and a second person in a part of one. */
  #isPartOfAnother({ kind, box }: Sighting): boolean {
    if (kind === 'vehicle') return false;
    const holds = (track: Track): boolean =>
      (track.kind === 'person' || track.kind === kind) && overlap(track.box, box) > 0.7;
    return this.present.some((track) => holds(track) && (kind === 'animal' || track.misses === 0));
  }

  /** Goes back through the patches that lead to this box. */
  #arrivalOf(box: Box, seenAt: Moment): Moment {
    let [arrived, place] = [seenAt, box];
    for (const { at, patches } of this.#history.toReversed()) {
      if (at.monotonicSeconds >= seenAt.monotonicSeconds) continue;
      const earlier = around(patches.filter((patch) => overlap(patch, grown(place, 0.2)) > 0.3));
      if (!earlier || arrived.monotonicSeconds - at.monotonicSeconds > 2) break;
      [arrived, place] = [at, earlier];
    }
    return arrived;
  }

  #name(): void {
    for (const track of this.#tracks) {
      const others = this.#tracks.filter((other) => other !== track && (other.isNamed || other.kind === 'person'));
      for (const { kind } of others) track.company.add(kind);
      track.isNamed = deservesName(track);
    }
  }
}

/** Beside visitors of another kind, whom the model may have mistaken, a kind needs more evidence. */
function deservesName({ kind, evidence, company, isNamed, isPlain, hasDriven }: Track): boolean {
  const { believed, best, sum, asPerson } = evidence;
  const isApart = isPlain || [...company].every((other) => other === kind);
  if (kind === 'person') return isNamed || isApart || best >= SURE || believed >= 2;
  if (kind === 'vehicle')
    return hasDriven && (company.size === 0 || company.has(kind) || best >= SURE || believed >= 2);
  if (isApart && !company.has('person')) return believed >= 2 || sum >= ENOUGH_IN_ALL;
  return best >= SURE && believed >= 3 && asPerson < 0.4;
}

/** Below 1 if this sighting can be that visitor. The longer unseen, the further they may have got. */
function costOfMove(track: Track, { kind, box }: Sighting, { at }: TrackedFrame): number {
  const shared = overlap(track.box, box);
  const unseenSeconds = Math.max(0, at.monotonicSeconds - track.confirmed.monotonicSeconds);
  if (kind === track.kind) {
    if (kind === 'vehicle' && unseenSeconds > 3 && !track.isStill) return Infinity;
    const away = Math.min(distance(track.box, box), distance(track.sighting.box, box) + 0.2);
    // Somebody who comes into view far from where another left is somebody else.
    if (!track.isPresent(at.monotonicSeconds)) return 0.2 + away;
    return away / Math.min(1.6, 0.7 + 0.4 * unseenSeconds);
  }
  const isLiving = kind !== 'vehicle' && track.kind !== 'vehicle';
  const alike = isLiving ? shared : likeness(track.box, box);
  return track.isPresent(at.monotonicSeconds) && alike > 0.6 ? 1.5 - alike : Infinity;
}

/** A guess counts only where the visitor is, the more exactly the weaker it is, and unless that place looks empty. */
function costOfHint(track: Track, guess: Sighting, frame: TrackedFrame): number {
  const { kind, box, confidence } = guess;
  const alike = Math.max(likeness(track.box, box), likeness(track.sighting.box, box) - 0.2);
  // Seen from above, or crouching, a person often passes for an animal.
  const isMistaken = kind === 'animal' && track.kind === 'person' && alike > 0.5;
  const isNear = alike >= 0.3 || (confidence >= FAIR && kind !== 'vehicle' && costOfMove(track, guess, frame) < 0.6);
  if ((kind !== track.kind && !isMistaken) || !isNear) return Infinity;
  const isThere = frame.occupancyOf(box) >= OCCUPIED || (!track.hasStoodOut && confidence >= SURE && alike > 0.6);
  return isThere ? 1 - (0.1 + alike) * Math.sqrt(confidence) * (isMistaken ? 0.3 : 0.9) : Infinity;
}
