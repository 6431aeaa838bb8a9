import { type Mask, type Pixels, type Size, sameSize } from '../image/pixels.ts';
import { workspace } from '../image/wasm.ts';
import type { Detector, Moved, Verdict } from './detector.ts';
import { whereChanged } from './where-changed.ts';

/** From 8 bits to ImageMagick's 16-bit scale, where black against white is 65535. */
const SCALE = 257;

export interface MaeOptions {
  readonly threshold: number;
  /** Against the last kept frame, slow movement adds up. */
  readonly reference: 'kept' | 'previous';
  readonly ignore?: Mask;
}

interface Kernels {
  sumOfDifferences(a: number, b: number, counted: number, length: number): number;
}

/** The mean absolute difference over every R, G and B sample, as `compare -metric mae` gives it. */
export class MaeDetector implements Detector {
  readonly threshold: number;
  readonly #options: MaeOptions;
  #pair: FramePair | undefined;

  constructor(options: MaeOptions) {
    this.#options = options;
    this.threshold = options.threshold;
  }

  canvas(size: Size): Pixels {
    if (!this.#pair || !sameSize(this.#pair.current, size)) this.#pair = new FramePair(size, this.#options.ignore);
    return this.#pair.current;
  }

  judge(): Verdict {
    const pair = this.#pair;
    if (!pair) throw new Error('judge() before canvas()');
    const first = !pair.hasReference;
    const score = first ? 0 : pair.difference();
    const motion = score > this.threshold;
    if (first || motion || this.#options.reference === 'previous') pair.keep();
    return { score, motion, first };
  }

  moved(): Moved {
    if (!this.#pair) throw new Error('moved() before judge()');
    return this.#pair.where();
  }
}

/** The current frame and the reference. They trade places, so keeping a frame copies nothing. */
class FramePair {
  current: Pixels;
  hasReference = false;
  #reference: Pixels;
  readonly #kernels: Kernels;
  /** 255 for each sample that counts. Empty without a mask. */
  readonly #counted: Uint8Array;
  readonly #samples: number;

  constructor({ width, height }: Size, ignore: Mask | undefined) {
    const length = width * height * 3;
    const lengths = { a: length, b: length, counted: ignore ? length : 0 };
    const { kernels, regions } = workspace<Kernels, keyof typeof lengths>('mae', lengths);
    this.current = { width, height, channels: 3, data: regions.a };
    this.#reference = { width, height, channels: 3, data: regions.b };
    this.#kernels = kernels;
    this.#counted = regions.counted.fill(255);
    this.#samples = length;
    for (const [pixel, ignored] of ignore?.({ width, height }).entries() ?? []) {
      if (!ignored) continue;
      this.#counted.fill(0, 3 * pixel, 3 * pixel + 3);
      this.#samples -= 3;
    }
  }

  keep(): void {
    [this.current, this.#reference] = [this.#reference, this.current];
    this.hasReference = true;
  }

  where(): Moved {
    return whereChanged(this.current, this.#reference, this.#counted);
  }

  difference(): number {
    const a = this.current;
    const b = this.#reference;
    const counted = this.#counted.length > 0 ? this.#counted.byteOffset : 0;
    const sum =
      a.deep || b.deep
        ? this.#deepSum(a, b)
        : SCALE * this.#kernels.sumOfDifferences(a.data.byteOffset, b.data.byteOffset, counted, a.data.length);
    return sum / Math.max(1, this.#samples);
  }

  /** Rounding a 16-bit file to 8 bits would move its score by up to 257. */
  #deepSum(a: Pixels, b: Pixels): number {
    const sample = ({ deep, data }: Pixels, at: number): number => deep?.[at] ?? SCALE * (data[at] ?? 0);
    let sum = 0;
    for (let at = 0; at < a.data.length; at++) {
      if (this.#counted[at] !== 0) sum += Math.abs(sample(a, at) - sample(b, at));
    }
    return sum;
  }
}
