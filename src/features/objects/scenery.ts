// Remembers roughly what the scene looked like, to tell a visitor from a parked car or a coat on a hook.
import { type Pixels, type Size, sameSize } from '../../image/pixels.ts';
import type { View } from '../../image/view.ts';
import { Changes } from './changes.ts';
import { Grid } from './grid.ts';

const LEARN_EVERY_SECONDS = 1;
/** What stays for a few times this long becomes scenery. */
const MEMORY_SECONDS = 10;

export class Scenery {
  readonly #view: View;
  #grid: Grid | undefined;
  #edition = 0;
  #usual = new Float32Array();
  #learned = -Infinity;

  constructor(view: View) {
    this.#view = view;
  }

  /** Takes what the detector saw of a `frame`, moving or not. */
  learn(pixels: Pixels, frame: Size, seconds: number): void {
    if (this.#fits(pixels) && seconds - this.#learned < LEARN_EVERY_SECONDS) return;
    const now = this.#gridFor(pixels, frame).sample(pixels);
    const [usual, rate] = [this.#usual, 1 - Math.exp((this.#learned - seconds) / MEMORY_SECONDS)];
    for (let cell = 0; cell < now.length; cell++)
      usual[cell] = (1 - rate) * (usual[cell] ?? 0) + rate * (now[cell] ?? 0);
    this.#learned = seconds;
  }

  /** It holds copies, so it can wait for the model. */
  compare(pixels: Pixels, frame: Size): Changes {
    const grid = this.#gridFor(pixels, frame);
    return new Changes(grid, grid.sample(pixels), this.#usual.slice());
  }

  #fits(pixels: Pixels): boolean {
    return this.#grid !== undefined && sameSize(this.#grid.source, pixels) && this.#edition === this.#view.edition;
  }

  #gridFor(pixels: Pixels, frame: Size): Grid {
    if (this.#grid && this.#fits(pixels)) return this.#grid;
    this.#edition = this.#view.edition;
    this.#grid = new Grid(pixels, frame, this.#view);
    this.#usual = new Float32Array(this.#grid.width * this.#grid.height);
    this.#learned = -Infinity;
    return this.#grid;
  }
}
