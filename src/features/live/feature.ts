// Live pictures for other processes. Nothing is copied or encoded unless one of them is waiting.
import { localTime } from '../../base/time.ts';
import { extentOf } from '../../compare/extent.ts';
import type { Size } from '../../image/pixels.ts';
import { encodePng } from '../../image/png.ts';
import type { View } from '../../image/view.ts';
import type { Handlers, LivePicture } from '../../runtime/commands.ts';
import type { Feature, Host, JudgedFrame } from '../feature.ts';

const MAX_WAIT_MS = 3000;

export const create = ({ view }: Host): Feature => new Live(view);

class Live implements Feature {
  readonly commands: Handlers = { picture: () => this.#nextPicture(), mask: () => this.#mask() };
  readonly #view: View;
  readonly #waiting = new Set<(picture: Promise<LivePicture> | null) => void>();
  #frameSize: Size | undefined;

  constructor(view: View) {
    this.#view = view;
  }

  wantsFrame(): boolean {
    return this.#waiting.size > 0;
  }

  onFrame({ picture, photo, score, motion, box, moved, at }: JudgedFrame): void {
    this.#frameSize = picture;
    if (!this.wantsFrame()) return;
    const facts = { ...this.#view.size(picture), time: localTime(at.wallMs), score, motion, box: box ?? null };
    const extent = moved && extentOf(moved);
    const changed = extent ? this.#view.box(extent) : null;
    const encoded = photo()
      .jpeg()
      .then((jpeg) => ({ ...facts, changed, jpeg: jpeg.toString('base64') }));
    for (const deliver of this.#waiting) deliver(encoded);
  }

  #nextPicture(): Promise<LivePicture | null> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => deliver(null), MAX_WAIT_MS).unref();
      const deliver = (picture: Promise<LivePicture> | null): void => {
        clearTimeout(timer);
        this.#waiting.delete(deliver);
        resolve(picture);
      };
      this.#waiting.add(deliver);
    });
  }

  async #mask(): Promise<string | null> {
    const mask = this.#frameSize && this.#view.uprightMask(this.#frameSize);
    if (!this.#frameSize || !mask) return null;
    const size = this.#view.size(this.#frameSize);
    return (await encodePng({ ...size, channels: 1, data: mask(size) })).toString('base64');
  }
}
