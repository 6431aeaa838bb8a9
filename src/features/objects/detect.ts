// One check of one frame: which crops the model is shown, and which of its guesses are believed.
import type { Kind } from '../../base/kinds.ts';
import type { Photo } from '../../image/photo.ts';
import type { Box, Pixels } from '../../image/pixels.ts';
import { likeness, overlap, rounded, type Sighting, within } from './boxes.ts';
import { brighten, type Crop, cropAround, cutOut, type Framing, mirrored } from './crop.ts';
import type { Observation } from './observation.ts';

/** The model does better with the surroundings in view than with a tight crop. */
const WIDE: Framing = { room: 2, least: 0.6, side: 320 };
const CLOSE: Framing = { room: 2, least: 0.3, side: 256 };
const FINE: Framing = { room: 2, least: 1, side: 416 };

/** A guess between `doubtful` and `sure` is put to the model again, mirrored and then closer. The mean of two decides. */
const CONFIDENCE = { doubtful: 0.25, sure: 0.6 };
/** More for a person, since a false one wakes somebody. */
const ENOUGH: Record<Kind, number> = { person: 0.39, vehicle: 0.35, animal: 0.35 };
/** The share of a sighting, or of the motion if that is smaller, that must lie in the other. */
const MIN_OVERLAP = 0.3;
/** The share of a sighting that must differ from the scenery. A body can move in part, and a vehicle cannot. */
const MIN_CHANGE: Record<Kind, number> = { person: 0.1, vehicle: 0.35, animal: 0.1 };
/** A vehicle that resembles the scenery this much is parked, with shadows or people passing over it. */
const PARKED = 0.5;

export interface Model {
  find(picture: Pixels): Promise<Sighting[]>;
}

export interface Check {
  readonly photo: Photo;
  readonly observation: Observation;
  /** Around all that moves, or undefined in a quiet frame. */
  readonly motion: Box | undefined;
  /** What the model is to be shown. Each `attempt` at the same subject takes another crop. */
  readonly subject: Box;
  readonly attempt: number;
  /** Whether the subject is one visitor, and not motion in which there may be any. */
  readonly isOfVisitor: boolean;
  /** The visitors that are being followed. A guess at one of them needs no second opinion. */
  readonly known: readonly Pick<Sighting, 'kind' | 'box'>[];
}

export interface Findings {
  /** What has moved, and is beyond doubt. */
  readonly believed: readonly Sighting[];
  /** Every guess, also the doubtful ones and those at what is standing still. */
  readonly guesses: readonly Sighting[];
  /** The part of the picture that the model was shown. */
  readonly shown: Box;
}

export async function detect(model: Model, check: Check): Promise<Findings> {
  const { photo, observation, motion, known } = check;
  const picture = await photo.watchedPart();
  const moves = ({ kind, box }: Sighting): boolean =>
    motion !== undefined &&
    overlap(box, motion) >= MIN_OVERLAP &&
    observation.changeIn(box) >= MIN_CHANGE[kind] &&
    (kind !== 'vehicle' || observation.resemblanceIn(box) < PARKED);
  const all: Sighting[] = [];
  const guesses = async (crop: Crop): Promise<Sighting[]> => {
    const pixels = cutOut(picture, crop);
    brighten(pixels);
    const sightings = (await model.find(pixels)).map((each) => ({ ...each, box: within(crop.part, each.box) }));
    all.push(...sightings);
    return sightings.filter(moves);
  };
  const isKnown = (guess: Sighting): boolean =>
    known.some(({ kind, box }) => kind === guess.kind && likeness(box, guess.box) > 0.4);

  const crop = firstCrop(picture, check);
  const first = await guesses(crop);
  const believed = first.filter(({ confidence }) => confidence >= CONFIDENCE.sure);
  for (const again of [() => crop, (doubt: Sighting) => cropAround(doubt.box, picture, CLOSE)]) {
    const doubt = mostDoubted(
      first.filter((guess) => !isKnown(guess)),
      [...believed, ...first.filter(isKnown)],
    );
    if (!doubt) break;
    const second = await guesses(mirrored(again(doubt)));
    const doubts = first.filter(({ box }) => !believed.some((sighting) => sighting.box === box));
    const weighed = doubts.map((sighting) => agreed(sighting, second));
    believed.push(...weighed.filter(({ kind, confidence }) => confidence >= ENOUGH[kind]));
  }
  const distinct = believed.filter((sighting) => !believed.some((other) => explains(other, sighting)));
  return { believed: distinct.map(rounded), guesses: all.map(rounded), shown: crop.part };
}

/** In turn: the whole subject, one patch of it from close up, all of it again, and the whole picture in detail. */
function firstCrop(picture: Pixels, { subject, attempt, observation, isOfVisitor }: Check): Crop {
  if (attempt % 2 === 0) return cropAround(subject, picture, WIDE);
  if (attempt % 4 === 3) return cropAround(subject, picture, FINE);
  const patches = isOfVisitor ? [] : observation.patches.filter((patch) => overlap(patch, subject) > 0).slice(0, 3);
  return cropAround(patches[(attempt >> 2) % patches.length] ?? subject, picture, CLOSE);
}

/** The best guess at a kind that is not settled yet. A person comes first. */
function mostDoubted(guesses: readonly Sighting[], believed: readonly Sighting[]): Sighting | undefined {
  const open = guesses.filter(
    (guess) =>
      guess.confidence >= CONFIDENCE.doubtful &&
      !believed.some(
        (sighting) =>
          (sighting.kind === guess.kind && guess.kind !== 'person') || overlap(sighting.box, guess.box) > 0.5,
      ),
  );
  return open.find(({ kind }) => kind === 'person') ?? open[0];
}

function agreed(sighting: Sighting, second: readonly Sighting[]): Sighting {
  const again = second.find(({ kind, box }) => kind === sighting.kind && likeness(box, sighting.box) > 0.3);
  return { ...sighting, confidence: (sighting.confidence + (again?.confidence ?? 0)) / 2 };
}

/** Whether `guess` is only another name for `sighting`, or for a part of it. The model often sees a dog in a person. */
function explains(sighting: Sighting, guess: Sighting): boolean {
  if (sighting.confidence <= guess.confidence) return false;
  const isPart = sighting.kind === guess.kind || (sighting.kind === 'person' && guess.kind === 'animal');
  return isPart ? overlap(sighting.box, guess.box) > 0.8 : likeness(sighting.box, guess.box) > 0.7;
}
