// How the camera's picture is shown: turned upright, with private areas blacked out.
// Detectors work on the picture as the camera sends it, so none of this costs anything on a quiet frame.
import { isDeepStrictEqual } from 'node:util';
import { toRgb } from './decode.ts';
import type { Picture } from './frame.ts';
import { type Area, areaOf, blackOut, paintArea } from './mask.ts';
import { type Box, formatSize, type Mask, type Pixels, type Shape, type Size } from './pixels.ts';
import { squareSize, stretched } from './scan-lines.ts';
import type { Stamp } from './stamp.ts';
import { isTurned, reversed, type Turn, turned, turnedSize } from './turn.ts';

export interface ViewOptions {
  readonly rotate: 0 | 90 | 180 | 270;
  readonly flip: 'none' | 'horizontal' | 'vertical';
  /** Both are drawn on the upright picture. */
  readonly ignored?: Area;
  readonly hidden?: Area;
  readonly stamp?: Stamp;
}

export class View {
  readonly stamp: Stamp | undefined;
  /** Grows when the turn or a mask changes, for those who keep something that is made from them. */
  edition = 0;
  #options: ViewOptions;
  #turn: Turn;

  constructor(options: ViewOptions) {
    this.#options = options;
    this.#turn = turnOf(options);
    this.stamp = options.stamp;
  }

  get turn(): Turn {
    return this.#turn;
  }

  /**
   * Holds at once, also for photos that have been taken and not yet saved. The stamp stays.
   * Says whether pictures now look different, and whether the masks do to a detector.
   */
  change(options: ViewOptions): { shown: boolean; watched: boolean } {
    const differs = (key: keyof ViewOptions): boolean => !isDeepStrictEqual(this.#options[key], options[key]);
    const shown = differs('rotate') || differs('flip') || differs('hidden');
    const watched = shown || differs('ignored');
    [this.#options, this.#turn] = [{ ...options, stamp: this.stamp }, turnOf(options)];
    if (watched) this.edition++;
    return { shown, watched };
  }

  /** As it is now, whatever changes later. */
  fixed(): View {
    return new View(this.#options);
  }

  /** Whether pictures are shown just as the camera sends them. */
  get plain(): boolean {
    return !(this.#rearranges || this.stamp);
  }

  get #rearranges(): boolean {
    return isTurned(this.turn) || this.#options.hidden !== undefined;
  }

  size(frame: Size): Size {
    return turnedSize(frame, this.turn);
  }

  box(box: Box): Box {
    const { x, y, width, height } = this.turn.transposed ? { x: box.y, y: box.x, ...this.size(box) } : box;
    return { x: this.turn.mirroredX ? 1 - x - width : x, y: this.turn.mirroredY ? 1 - y - height : y, width, height };
  }

  /** In square pixels, and without the stamp. */
  async render(picture: Picture): Promise<Pixels> {
    const source = await toRgb(picture, false);
    const upright = isTurned(this.turn) ? turned(source, this.turn) : source;
    const hidden = this.hidden(source, source);
    if (hidden) blackOut(upright, hidden);
    return stretched(upright, this.size(squareSize(source, 'stride' in picture ? picture.pixelAspect : 1)));
  }

  /** The private area of the upright picture of a `recorded` frame, which may come from a larger stream. */
  hidden(judged: Size, recorded: Size): Uint8Array | undefined {
    const { hidden } = this.#options;
    return hidden && paintArea([hidden], this.size(judged), this.size(recorded));
  }

  /** Where motion does not count, on the upright picture of a frame of this size. */
  uprightMask(frame: Size): Mask | undefined {
    const { ignored, hidden } = this.#options;
    return ignored || hidden ? (size) => paintArea([ignored, hidden], this.size(frame), size) : undefined;
  }

  /** The same for a detector, which sees the frame as the camera sends it. */
  mask(frame: Size): Mask | undefined {
    const { ignored, hidden } = this.#options;
    return ignored || hidden ? this.asSent([ignored, hidden], frame) : undefined;
  }

  /** Areas of the upright picture, turned back to lie on a frame as the camera sends it. */
  asSent(areas: readonly (Area | undefined)[], frame: Size): Mask {
    return (size) => {
      const data = paintArea(areas, this.size(frame), this.size(size));
      return turned({ ...this.size(size), channels: 1, data }, reversed(this.turn)).data;
    };
  }

  /** A mask that cannot be what was meant, in words. Either mistake would otherwise go unseen until it mattered. */
  misfit(frame: Size): string | undefined {
    const size = this.size(frame);
    const { rectangles = [], polygons = [] } = this.#options.hidden ?? {};
    const astray = (shape: Shape): boolean => !paintArea([areaOf([shape])], size, size).includes(255);
    const stray = (rectangles.some(astray) && 'rectangle') || (polygons.some(astray) && 'polygon');
    if (stray)
      return `A privacy ${stray} lies outside the ${formatSize(size)} picture; give it as shares, such as "25%"`;
    const blind = this.uprightMask(frame)?.(size).includes(0) === false;
    return blind ? 'The masks cover the whole picture; motion counts only where they are white' : undefined;
  }
}

function turnOf({ rotate, flip }: ViewOptions): Turn {
  return {
    transposed: rotate % 180 === 90,
    mirroredX: (rotate === 90 || rotate === 180) !== (flip === 'horizontal'),
    mirroredY: (rotate === 270 || rotate === 180) !== (flip === 'vertical'),
  };
}
