import { encodeJpeg } from './encode.ts';
import { type Picture, retained } from './frame.ts';
import { withViewNote } from './jpeg/view-note.ts';
import { blackOut } from './mask.ts';
import { type Pixels, type Size, sameSize } from './pixels.ts';
import { isTurned } from './turn.ts';
import type { View } from './view.ts';

/** A picture to be saved or shown. It can be had only through its view, so a private area cannot slip out. */
export class Photo {
  /** When it was taken. */
  readonly wallMs: number;
  readonly view: View;
  readonly #picture: Picture;

  constructor(picture: Picture, view: View, wallMs: number) {
    this.#picture = retained(picture);
    this.view = view;
    this.wallMs = wallMs;
  }

  /** The memory that it holds. */
  get bytes(): number {
    return this.#picture.data.length;
  }

  /** As the camera sent it. */
  get size(): Size {
    return { width: this.#picture.width, height: this.#picture.height };
  }

  unstamped(): Promise<Pixels> {
    return this.view.render(this.#picture);
  }

  async pixels(): Promise<Pixels> {
    const pixels = await this.unstamped();
    this.view.stamp?.draw(pixels, this.wallMs);
    return pixels;
  }

  /** With the areas where motion is ignored blacked out as well. */
  async watchedPart(): Promise<Pixels> {
    const pixels = await this.unstamped();
    const mask = this.view.uprightMask(this.#picture)?.(pixels);
    if (mask) blackOut(pixels, mask);
    return pixels;
  }

  /** The camera's own bytes where it sent a JPEG and the view changes nothing. */
  async jpeg(): Promise<Buffer> {
    const picture = this.#picture;
    if (picture.format === 'MJPEG' && this.view.plain) return picture.data;
    const pixels = await this.pixels();
    const note = { turn: this.view.turn, size: this.view.size(picture) };
    const jpeg = await encodeJpeg(pixels);
    return isTurned(note.turn) || !sameSize(pixels, note.size) ? withViewNote(jpeg, note) : jpeg;
  }
}
