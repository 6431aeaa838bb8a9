import { encodeJpeg } from './encode.ts';
import { type Picture, retained } from './frame.ts';
import type { Pixels, Size } from './pixels.ts';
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
    if (!mask) return pixels;
    for (let at = 0; at < mask.length; at++) if (mask[at]) pixels.data.fill(0, 3 * at, 3 * at + 3);
    return pixels;
  }

  /** The camera's own bytes where it sent a JPEG and the view changes nothing. */
  async jpeg(): Promise<Buffer> {
    const picture = this.#picture;
    return picture.format === 'MJPEG' && this.view.plain ? picture.data : encodeJpeg(await this.pixels());
  }
}
