// From the network's maps to sightings. Each cell scores COCO's 80 classes, and gives the distances to a box's four sides.
import { KINDS, type Kind } from '../../../base/kinds.ts';
import { intersection, likeness, type Sighting, WHOLE } from '../boxes.ts';
import { type FeatureMap, indexOf } from './layers.ts';

const CLASSES: Record<Kind, [from: number, to: number]> = { person: [0, 1], vehicle: [1, 9], animal: [14, 24] };
const ALL_CLASSES = 80;
/** A distance is given as odds for each of 0 to 10 cells. */
const BINS = 11;
const MIN_CONFIDENCE = 0.2;
/** Neighbouring cells guess at the same sighting, and boxes this much alike are taken for that. */
const SAME = 0.5;

/** The most confident first. */
export function thingsIn(maps: readonly FeatureMap[]): Sighting[] {
  const guesses = maps.flatMap((map) => [...guessesIn(map)]).sort((a, b) => b.confidence - a.confidence);
  const sightings: Sighting[] = [];
  for (const guess of guesses) {
    if (!sightings.some(({ kind, box }) => kind === guess.kind && likeness(box, guess.box) > SAME))
      sightings.push(guess);
  }
  return sightings;
}

function* guessesIn(map: FeatureMap): Generator<Sighting> {
  const { width, height, values } = map;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const cell = values.subarray(indexOf(map, x, y));
      for (const kind of KINDS) {
        const confidence = 1 / (1 + Math.exp(-greatest(cell, CLASSES[kind])));
        if (confidence < MIN_CONFIDENCE) continue;
        const [left, top, right, bottom] = [distance(cell, 0), distance(cell, 1), distance(cell, 2), distance(cell, 3)];
        const corner = { x: (x + 0.5 - left) / width, y: (y + 0.5 - top) / height };
        const box = { ...corner, width: (left + right) / width, height: (top + bottom) / height };
        yield { kind, confidence, box: intersection(box, WHOLE) };
      }
    }
  }
}

function greatest(cell: Float32Array, [from, to]: [number, number]): number {
  let most = -Infinity;
  for (let at = from; at < to; at++) most = Math.max(most, cell[at] ?? most);
  return most;
}

function distance(cell: Float32Array, side: number): number {
  let [sum, total] = [0, 0];
  for (let bin = 0; bin < BINS; bin++) {
    const odds = Math.exp(cell[ALL_CLASSES + BINS * side + bin] ?? 0);
    sum += bin * odds;
    total += odds;
  }
  return sum / total;
}
