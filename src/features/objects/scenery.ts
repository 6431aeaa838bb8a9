// Remembers roughly what the scene looks like without its visitors, and which parts of it never keep still.
import type { Moment } from '../../base/clock.ts';
import { type Box, type Pixels, type Size, sameSize } from '../../image/pixels.ts';
import type { View } from '../../image/view.ts';
import { Grid } from './grid.ts';
import { differs, Observation, type Usual } from './observation.ts';

const LEARN_EVERY_SECONDS = 1;
/** What stays for a few times this long becomes scenery. */
const MEMORY_SECONDS = 10;
/** A moving frame counts for this long at most, or at a long interval one frame would make its visitor scenery. */
const MAX_MOVING_SECONDS = 1.5;
const UNREST_MEMORY_SECONDS = 30;
/** At first, the scene counts as having been still for this long. */
const ASSUMED_STILL_SECONDS = 8;

/** What the detector saw of a frame, and the frame's own size. */
interface Seen {
  readonly pixels: Pixels;
  readonly picture: Size;
  readonly at: Moment;
  readonly motion: boolean;
}

export class Scenery {
  readonly #view: View;
  #grid: Grid | undefined;
  #edition = 0;
  #usual: Usual = { levels: new Float32Array(), unrest: new Float32Array() };
  #latest: Uint8Array | undefined;
  #learnt: { cells: Uint8Array; seconds: number; firstSeconds: number } | undefined;

  constructor(view: View) {
    this.#view = view;
  }

  /** Whether frames like this can be compared with the earlier ones. */
  fits({ pixels }: Seen): boolean {
    return this.#grid !== undefined && sameSize(this.#grid.source, pixels) && this.#edition === this.#view.edition;
  }

  forget(): void {
    this.#grid = undefined;
  }

  /** Takes every frame, moving or not. It learns nothing where visitors are, so they never become scenery. */
  learn(frame: Seen, visitors: readonly Box[] = []): void {
    const seconds = frame.at.monotonicSeconds;
    const grid = this.#gridFor(frame);
    const { cells: before, seconds: lastSeconds = -Infinity, firstSeconds = seconds } = this.#learnt ?? {};
    const elapsed = seconds - lastSeconds;
    if (elapsed < LEARN_EVERY_SECONDS) return;
    const now = grid.sample(frame.pixels);
    this.#latest = now;
    const isTaken = new Uint8Array(visitors.length > 0 ? now.length : 0);
    for (const box of visitors) for (const cell of grid.cellsIn(box)) isTaken[cell] = 1;
    const { levels, unrest } = this.#usual;
    const weight = frame.motion && before ? Math.min(elapsed, MAX_MOVING_SECONDS) : elapsed;
    const rate = 1 - Math.exp(-weight / MEMORY_SECONDS);
    const unrestRate = 1 / Math.min(UNREST_MEMORY_SECONDS, ASSUMED_STILL_SECONDS + seconds - firstSeconds);
    for (let cell = 0; cell < now.length; cell++) {
      if (cell < isTaken.length && isTaken[cell]) continue;
      const level = now[cell] ?? 0;
      levels[cell] = (1 - rate) * (levels[cell] ?? 0) + rate * level;
      const moved = before !== undefined && differs(level, before[cell] ?? 0);
      unrest[cell] = (1 - unrestRate) * (unrest[cell] ?? 0) + unrestRate * Number(moved);
    }
    this.#learnt = { cells: now, seconds, firstSeconds };
  }

  /** It holds copies, so it can wait for the model. */
  observe(frame: Seen): Observation {
    const grid = this.#gridFor(frame);
    const { levels, unrest } = this.#usual;
    const before = this.#latest ?? levels;
    this.#latest = grid.sample(frame.pixels);
    return new Observation(grid, this.#latest, before, { levels: levels.slice(), unrest }, frame.at);
  }

  #gridFor(frame: Seen): Grid {
    if (this.#grid && this.fits(frame)) return this.#grid;
    this.#edition = this.#view.edition;
    this.#grid = new Grid(frame.pixels, frame.picture, this.#view);
    const cells = this.#grid.width * this.#grid.height;
    this.#usual = { levels: new Float32Array(cells), unrest: new Float32Array(cells) };
    this.#learnt = this.#latest = undefined;
    return this.#grid;
  }
}
