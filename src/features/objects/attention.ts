// Decides when the model runs, and what it is shown: the visitors, motion in a new place, and then the usual motion.
import type { Box } from '../../image/pixels.ts';
import { areaOf, around, grown, overlap, type Sighting } from './boxes.ts';
import type { Observation } from './observation.ts';
import { DetectionPace } from './pacing.ts';
import { RESTLESS, type Track } from './track.ts';

/** Between checks of a visitor: one who is in doubt, one who was not found, one who moves, and one who stands still. */
const VISITOR_SECONDS = { doubted: 0.35, missed: 1, moving: 2, still: 30 };
const MAX_DOUBTED_CHECKS = 4;
/** Between any two checks, and between others once a person is in view and the alarm is out. */
const MIN_GAP_SECONDS = { any: 0.35, withPerson: 1, usualWithPerson: 2 };
/** What came and stopped before the model found it gets this many more checks, within this time. */
const STOPPED = { checks: 3, seconds: 4, minArea: 0.003 };
/** The places of this many vehicles are remembered as the road. */
const ROAD_PLACES = 40;

export interface Plan {
  readonly subject: Box;
  readonly attempt: number;
  readonly reason: 'visitor' | 'new place' | 'stopped' | 'motion';
}

export class Attention {
  #motion = new DetectionPace();
  #newPlace = new DetectionPace();
  /** Where something moved last that no visitor explains. */
  #unexplained: { box: Box; seconds: number; checks: number } | undefined;
  #road: Box[] = [];
  #checkedSeconds = -Infinity;

  /** The next moving frame is checked, however recently another was. */
  reset(): void {
    [this.#motion, this.#newPlace, this.#checkedSeconds] = [new DetectionPace(), new DetectionPace(), -Infinity];
  }

  /** Whether it wants to see this frame even if that is quiet and has no visitor. */
  isCurious(seconds: number): boolean {
    const place = this.#unexplained;
    return place !== undefined && place.checks < STOPPED.checks && seconds - place.seconds < STOPPED.seconds;
  }

  /** Call it for every frame that moves or has a visitor. `isUrgent` picks visitors who are to be checked soon. */
  plan(
    frame: Observation,
    motion: Box | undefined,
    present: readonly Track[],
    isUrgent: (track: Track) => boolean,
  ): Plan | undefined {
    const seconds = frame.at.monotonicSeconds;
    const living = present.filter(({ kind }) => kind !== 'vehicle');
    const isOfVisitor = (patch: Box): boolean => living.some(({ box }) => overlap(grown(box, 0.3), patch) > 0.3);
    const isNew = (patch: Box): boolean =>
      !isOfVisitor(patch) && frame.unrestIn(patch) < RESTLESS && !this.#road.some((place) => covers(place, patch));
    const moving = motion
      ? frame.patches.filter((patch) => overlap(patch, motion) > 0.3 && frame.hasMovedIn(patch))
      : [];
    const newPlace = nearest(moving.filter(isNew));
    if (newPlace) this.#noteNewPlace(newPlace, seconds);
    const isMotionDue = motion !== undefined && this.#motion.isDue(seconds);
    const isNewPlaceDue = newPlace !== undefined && this.#newPlace.isDue(seconds);
    // A little early is better than a whole frame late.
    const hasWaited = (gap: number, since = this.#checkedSeconds): boolean => seconds - since >= 0.9 * gap;
    if (!hasWaited(MIN_GAP_SECONDS.any)) return undefined;

    const hasPerson = living.some(({ kind, isNamed, misses }) => kind === 'person' && isNamed && misses === 0);
    const due = living.filter((track) =>
      hasWaited(waitFor(track, isUrgent(track) || track.occupiedSeconds < seconds), track.checkedSeconds),
    );
    const visitor =
      due.find(({ isNamed }) => !isNamed) ?? due.toSorted((a, b) => a.checkedSeconds - b.checkedSeconds)[0];
    const mayCheck = !hasPerson || hasWaited(MIN_GAP_SECONDS.withPerson);
    if (visitor && (mayCheck || !visitor.isNamed || isUrgent(visitor))) {
      return { subject: visitor.box, attempt: visitor.misses, reason: 'visitor' };
    }
    if (!mayCheck) return undefined;
    if (motion && isNewPlaceDue) {
      return { subject: moving.every(isNew) ? motion : newPlace, attempt: this.#newPlace.attempt, reason: 'new place' };
    }
    const stopped = !newPlace && this.isCurious(seconds) && this.#unexplained;
    const left = stopped && frame.patches.find((patch) => overlap(patch, stopped.box) > 0.5 && isNew(patch));
    if (left && areaOf(left) > STOPPED.minArea) return { subject: left, attempt: stopped.checks, reason: 'stopped' };
    if (!motion || !isMotionDue) return undefined;
    const canWait =
      hasPerson &&
      (moving.every(isOfVisitor) || !hasWaited(MIN_GAP_SECONDS.usualWithPerson, this.#motion.checkedSeconds));
    return canWait ? undefined : { subject: motion, attempt: this.#motion.attempt, reason: 'motion' };
  }

  checking({ reason }: Plan, seconds: number): void {
    this.#checkedSeconds = seconds;
    if (reason === 'motion' || reason === 'new place') this.#motion.checking(seconds);
    if (reason === 'new place') this.#newPlace.checking(seconds);
    if (reason === 'stopped' && this.#unexplained) this.#unexplained.checks++;
  }

  found({ reason, subject }: Plan, sightings: readonly Sighting[]): void {
    if (reason === 'motion' || reason === 'new place') this.#motion.found(sightings);
    if (reason === 'new place') this.#newPlace.found(sightings.filter(({ box }) => overlap(box, subject) > 0.3));
    const vehicles = sightings.flatMap(({ kind, box }) => (kind === 'vehicle' ? grown(box, 0.5) : []));
    this.#road = [...this.#road, ...vehicles].slice(-ROAD_PLACES);
  }

  /** Motion far from the last is somebody else's, and is checked at once if the last was named. */
  #noteNewPlace(box: Box, seconds: number): void {
    const last = this.#unexplained?.box;
    if (last && overlap(grown(last, 1), box) === 0 && this.#newPlace.hasFound) this.#newPlace = new DetectionPace();
    this.#unexplained = { box, seconds, checks: 0 };
  }
}

const covers = (place: Box, patch: Box): boolean => overlap(place, patch) > 0.5 && areaOf(patch) < 3 * areaOf(place);

function waitFor({ isNamed, isStill, misses, checks }: Track, isUrgent: boolean): number {
  const isDoubted = !isNamed && checks <= MAX_DOUBTED_CHECKS;
  if (isDoubted || (isUrgent && misses === 0)) return VISITOR_SECONDS.doubted;
  if (isStill) return VISITOR_SECONDS.still;
  return misses > 0 && misses < 2 * MAX_DOUBTED_CHECKS ? VISITOR_SECONDS.missed : VISITOR_SECONDS.moving;
}

/** Around the largest patch and those beside it. */
function nearest(patches: readonly Box[]): Box | undefined {
  const [largest] = patches;
  return largest && around(patches.filter((patch) => overlap(patch, grown(largest, 1)) > 0));
}
