// Live pictures for other processes. Nothing is copied or encoded unless one of them is waiting.

import { localTime } from '../../base/time.ts';
import { Photo } from '../../image/photo.ts';
import type { Size } from '../../image/pixels.ts';
import { encodePng } from '../../image/png.ts';
import type { View } from '../../image/view.ts';
import type { LivePicture } from '../../runtime/commands.ts';
import type { Judgement } from '../../service/judge.ts';

const LONGEST_WAIT_MS = 3000;

export class Live {
  readonly #view: View;
  readonly #waiting = new Set<(picture: Promise<LivePicture> | null) => void>();
  #frame: Size | undefined;

  constructor(view: View) {
    this.#view = view;
  }

  get awaited(): boolean {
    return this.#waiting.size > 0;
  }

  /** The next frame that is judged, or null if none comes soon. */
  next(): Promise<LivePicture | null> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => deliver(null), LONGEST_WAIT_MS).unref();
      const deliver = (picture: Promise<LivePicture> | null): void => {
        clearTimeout(timer);
        this.#waiting.delete(deliver);
        resolve(picture);
      };
      this.#waiting.add(deliver);
    });
  }

  offer({ picture, score, motion, box }: Judgement, time: number): void {
    this.#frame = picture;
    if (!this.awaited) return;
    const facts = { ...this.#view.size(picture), time: localTime(time), score, motion, box: box ?? null };
    const encoded = new Photo(picture, this.#view, time)
      .jpeg()
      .then((jpeg) => ({ ...facts, jpeg: jpeg.toString('base64') }));
    for (const deliver of this.#waiting) deliver(encoded);
  }

  /** A PNG in base64, white where motion is ignored and black elsewhere. Null without a mask or a frame. */
  async mask(): Promise<string | null> {
    const mask = this.#frame && this.#view.uprightMask(this.#frame);
    if (!this.#frame || !mask) return null;
    const size = this.#view.size(this.#frame);
    return (await encodePng({ ...size, channels: 1, data: mask(size) })).toString('base64');
  }
}
