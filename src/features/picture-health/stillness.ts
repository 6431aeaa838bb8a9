// Tells a picture that has frozen from one that is only still: a live sensor's noise never stops.
import type { Pixels } from '../../image/pixels.ts';

/** Samples to a side, and samples to the side of a tile. */
const [GRID, TILE] = [32, 4];
const TILES = GRID / TILE;
/** Noise is all over the picture, and a visitor is in one place. */
const NOISY_TILES = TILES ** 2 / 3;
/** Compressed video may change only at each key frame, so a run of changes may have gaps. */
const [SAMPLE_EVERY_SECONDS, MAX_GAP_SECONDS] = [0.4, 10];
/** This many changes in a run are life, and not a new still. */
const RUN = 5;
/** A picture is blank if nearly all of it is within this many levels, as in a black night with a caption. */
const [BLANK_LEVELS, BLANK_SHARE] = [16, 0.9];

export class Stillness {
  /** Whether the last run of changes was noise. */
  showedNoise = false;
  /** Whether the picture is in a run of changes. */
  lively = false;
  /** When the picture last changed. */
  changedSeconds = 0;
  /** Frames that were sampled since then. */
  unchangedFrames = 0;
  readonly #samples = new Uint8Array(GRID ** 2);
  readonly #tiles = new Uint8Array(TILES ** 2);
  /** The whole picture, kept only while the samples stand still in a camera that had noise. */
  #copy: Buffer | undefined;
  #sampledSeconds = -Infinity;
  #run = { changes: 0, noisy: 0 };

  update(pixels: Pixels, seconds: number): void {
    if (seconds < this.#sampledSeconds + SAMPLE_EVERY_SECONDS) return;
    this.#sampledSeconds = seconds;
    const tiles = this.#changedTiles(pixels);
    const paused = seconds - this.changedSeconds > MAX_GAP_SECONDS;
    if (tiles > 0) this.#copy = undefined;
    if (tiles > 0 || (this.showedNoise && (paused || this.#copy) && this.#differs(pixels))) {
      this.#run.changes++;
      if (tiles >= NOISY_TILES) this.#run.noisy++;
      [this.changedSeconds, this.unchangedFrames] = [seconds, 0];
    } else {
      this.unchangedFrames++;
      if (paused) this.#run = { changes: 0, noisy: 0 };
    }
    this.lively = this.#run.changes >= RUN;
    if (this.lively) this.showedNoise = this.#run.noisy >= RUN - 1;
  }

  get blank(): boolean {
    const levels = this.#samples.toSorted();
    const span = Math.floor(BLANK_SHARE * levels.length);
    return levels.subarray(span).some((level, i) => level - (levels[i] ?? 0) <= BLANK_LEVELS);
  }

  /** Green stands in for brightness. */
  #changedTiles({ data, width, height, channels }: Pixels): number {
    const [samples, tiles] = [this.#samples, this.#tiles.fill(0)];
    for (let row = 0; row < GRID; row++) {
      const start = Math.floor(((row + 0.5) * height) / GRID) * width;
      for (let column = 0; column < GRID; column++) {
        const level = data[(start + Math.floor(((column + 0.5) * width) / GRID)) * channels + (channels >> 1)] ?? 0;
        if (level === samples[row * GRID + column]) continue;
        samples[row * GRID + column] = level;
        tiles[Math.floor(row / TILE) * TILES + Math.floor(column / TILE)] = 1;
      }
    }
    return tiles.reduce((sum, changed) => sum + changed, 0);
  }

  #differs({ data }: Pixels): boolean {
    const before = this.#copy;
    if (before?.equals(data)) return false;
    this.#copy = Buffer.from(data);
    return before !== undefined;
  }
}
