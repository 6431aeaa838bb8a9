import { type Mask, type Pixels, type Size, sameSize } from '../../image/pixels.ts';
import type { Detector, Moved, Verdict } from '../detector.ts';
import { Background, learningRate } from './background.ts';
import { Blobs } from './blobs.ts';
import { area, CELL, Grid } from './grid.ts';

const THRESHOLD = 100;
const QUIET: Verdict = { score: 0, motion: false, first: false };

/** At sensitivity 5, a pixel starts to count as changed at this many tolerances... */
const MIN_TOLERANCES = 3.3;
/** ...and motion is a blob of this many changed pixels, in a picture of 160x120. */
const MIN_MASS = 9;
/** A blob must also outweigh the scene's usual clutter this many times over. */
const CLUTTER_FACTOR = 6;

/** Nothing is motion until the detector has seen what is usual. */
const WARM_UP_SECONDS = 1.5;
/** Bridges a frame or two in which a visitor is missed. */
const HOLD_SECONDS = 0.55;
/** The time constants with which presence fades, and with which clutter is averaged. */
const PRESENCE_SECONDS = 3;
const CLUTTER_SECONDS = 3;
/** The time between frames is clamped, so that every frame is learned from and no single frame erases the models. */
const MIN_STEP_SECONDS = 1 / 60;
const MAX_STEP_SECONDS = 1;

export interface AdaptiveOptions {
  /** From 1 to 10. Higher catches more. */
  readonly sensitivity: number;
  readonly ignore?: Mask;
}

/** Looks for a connected patch of change that light, noise, shake and the scene's usual variation do not explain. */
export class AdaptiveDetector implements Detector {
  readonly threshold = THRESHOLD;
  readonly #options: AdaptiveOptions;
  #scene: Scene | undefined;

  constructor(options: AdaptiveOptions) {
    this.#options = options;
  }

  canvas(size: Size): Pixels {
    if (!this.#scene || !sameSize(this.#scene.size, size)) this.#scene = new Scene(size, this.#options);
    return this.#scene.grid.canvas;
  }

  judge(seconds: number): Verdict {
    if (!this.#scene) throw new Error('judge() before canvas()');
    return this.#scene.judge(seconds);
  }

  moved(): Moved {
    if (!this.#scene) throw new Error('moved() before judge()');
    return this.#scene.moved;
  }
}

/** All that is known from the frames at one size. */
class Scene {
  readonly size: Size;
  readonly grid: Grid;
  readonly moved: Moved;
  readonly #blobs: Blobs;
  readonly #minTolerances: number;
  readonly #minMass: number;
  #background: Background | undefined;
  #frames = 0;
  #lastFrameSeconds = 0;
  #ageSeconds = 0;
  #clutter = 0;
  #held = QUIET;
  #heldUntilSeconds = 0;

  constructor({ width, height }: Size, { sensitivity, ignore }: AdaptiveOptions) {
    this.size = { width, height };
    this.grid = new Grid(this.size, ignore);
    this.#blobs = new Blobs(this.grid);
    this.moved = { size: this.grid.size, cell: CELL, marks: this.#blobs.moving };
    const caution = 2 ** ((5 - sensitivity) / 2);
    this.#minTolerances = MIN_TOLERANCES * caution ** (1 / 5);
    // A visitor's mass grows with the picture's area and that of noise does not, so the limit grows with its square
    // root.
    this.#minMass = MIN_MASS * caution * Math.sqrt(area(this.grid.size) / (160 * 120));
  }

  judge(seconds: number): Verdict {
    const stepSeconds = Math.min(Math.max(seconds - this.#lastFrameSeconds, MIN_STEP_SECONDS), MAX_STEP_SECONDS);
    this.#lastFrameSeconds = seconds;
    this.#frames++;
    if (!this.#background) {
      this.#background = new Background(this.grid);
      return { ...QUIET, first: true };
    }
    this.#ageSeconds += stepSeconds;
    const limit = this.#ageSeconds < WARM_UP_SECONDS ? Infinity : this.#minMass + CLUTTER_FACTOR * this.#clutter;
    this.#background.compare(this.#minTolerances);
    this.#blobs.find(limit, Math.exp(-stepSeconds / PRESENCE_SECONDS));
    this.#background.learn(stepSeconds, this.#frames);
    // Limited, so that a crowd is never taken for heavy rain.
    const clutter = Math.min(this.#blobs.clutter, this.#minMass);
    this.#clutter += learningRate(stepSeconds, CLUTTER_SECONDS, this.#frames - 1) * (clutter - this.#clutter);
    return this.#verdict(THRESHOLD * (this.#blobs.heaviest / limit));
  }

  #verdict(score: number): Verdict {
    if (score > THRESHOLD) {
      this.#held = { score, motion: true, first: false, box: this.#blobs.box() };
      this.#heldUntilSeconds = this.#ageSeconds + HOLD_SECONDS;
    }
    return this.#ageSeconds < this.#heldUntilSeconds ? this.#held : { score, motion: false, first: false };
  }
}
