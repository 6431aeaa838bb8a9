// The last saved picture, which stands in for a camera that shows nothing live. It looks like the present, so it
// obeys the private areas as they are now.
import { statSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { clock } from '../base/clock.ts';
import { Fault } from '../base/fault.ts';
import { localTime } from '../base/time.ts';
import { toRgb } from '../image/decode.ts';
import { viewNoteOf } from '../image/jpeg/view-note.ts';
import { areaOf, blackOut, paintArea } from '../image/mask.ts';
import type { Pixels, Shape, Size } from '../image/pixels.ts';
import { sharpOf } from '../image/sharp.ts';
import { View } from '../image/view.ts';
import { send } from '../runtime/commands.ts';
import { shapeFrom } from '../settings/areas.ts';
import { readLayout } from '../settings/layout.ts';
import type { Settings } from '../settings/schema.ts';
import { DamagedTuning, WHOLE_PICTURE } from '../settings/tuning.ts';
import type { Setup } from '../settings/which-camera.ts';
import type { StoreReader } from '../store/reader.ts';
import { remade } from './thumbnails.ts';

const MAX_SIDE = 1920;
/** Finding the last picture means listing a day's folder. */
const CACHE_MS = 30_000;

export interface StillPicture {
  readonly jpeg: Buffer;
  /** Of the camera's picture, which a placeholder may be smaller than. */
  readonly size: Size;
  readonly time: string;
}

/** `path` is the saved picture that it was made from. */
type StandIn = StillPicture & { readonly path: string };

export class Placeholder {
  readonly #setup: Setup;
  readonly #store: StoreReader;
  #settings: Settings;
  /** The watcher's own, which may come from flags that the viewer was not given. */
  #watchersShapes: readonly Shape[] = [];
  #cached: { untilMs: number; key: string; picture: Promise<StandIn | undefined> } | undefined;

  constructor(setup: Setup, store: StoreReader) {
    this.#setup = setup;
    this.#store = store;
    this.#settings = setup.settings;
  }

  /** Undefined if there is no picture. */
  async picture(askWatcher: boolean): Promise<StillPicture | undefined> {
    const reply = askWatcher ? await send(this.#setup.output, 'areas') : undefined;
    if (reply?.ok) this.#watchersShapes = reply.value.privacy.map(shapeFrom);
    try {
      this.#settings = this.#setup.reread?.() ?? this.#settings;
    } catch (error) {
      // The last good settings hold, as they do for the watcher.
      if (!(error instanceof Fault)) throw error;
      if (error instanceof DamagedTuning) this.#settings = { ...this.#settings, privacy: [WHOLE_PICTURE] };
    }
    const { rotate, flip, privacy, 'privacy-mask': drawing } = this.#settings;
    const drawnMs = drawing && statSync(drawing, { throwIfNoEntry: false })?.mtimeMs;
    const key = JSON.stringify([rotate, flip, privacy, drawing, drawnMs, this.#watchersShapes]);
    const shown = await this.#cached?.picture.catch(() => undefined);
    // Its event may have been deleted since.
    if (shown && !(await this.#store.has(shown.path))) this.forget();
    if (this.#cached?.key !== key || clock.monotonicMs() > this.#cached.untilMs) {
      this.#cached = { untilMs: clock.monotonicMs() + CACHE_MS, key, picture: this.#make() };
    }
    const picture = await this.#cached.picture;
    if (!picture) this.forget();
    return picture;
  }

  forget(): void {
    this.#cached = undefined;
  }

  async #make(): Promise<StandIn | undefined> {
    const last = await this.#store.newestPicture();
    if (!last) return undefined;
    return remade(this.#store, last.path, async (jpeg) => {
      const pixels = await toRgb({ format: 'MJPEG', data: jpeg });
      const { width, height } = await this.#hidePrivate(pixels, jpeg);
      return { jpeg: await marked(pixels), size: { width, height }, time: localTime(last.wallMs), path: last.path };
    });
  }

  /** Where the areas cannot be placed, all is hidden. Gives the size in which they count their pixels. */
  async #hidePrivate(pixels: Pixels, jpeg: Buffer): Promise<Size> {
    const { turn, size } = viewNoteOf(jpeg, pixels);
    const layout = await readLayout({ ...this.#settings, mask: undefined }).catch(() => undefined);
    if (layout && !layout.hidden && this.#watchersShapes.length === 0) return size;
    if (!layout || !isDeepStrictEqual(turn, new View(layout).turn)) pixels.data.fill(0);
    else blackOut(pixels, paintArea([layout.hidden, areaOf(this.#watchersShapes)], size, pixels));
    return size;
  }
}

/** Grey, dim and under a pause sign, so that nobody takes it for live in a player that shows no headers. */
async function marked(pixels: Pixels): Promise<Buffer> {
  const fitted = (await sharpOf(pixels)).resize(MAX_SIDE, MAX_SIDE, { fit: 'inside', withoutEnlargement: true });
  const { data, info } = await fitted.greyscale().linear(0.45, 0).raw().toBuffer({ resolveWithObject: true });
  const { width, height } = info;
  const bar = Math.ceil(Math.min(width, height) / 20);
  for (let y = (height >> 1) - 2 * bar; y < (height >> 1) + 2 * bar; y++) {
    const middle = y * width + ((width - bar) >> 1);
    data.fill(235, middle - bar, middle).fill(235, middle + bar, middle + 2 * bar);
  }
  return (await sharpOf({ data, width, height, channels: 1 })).toColourspace('srgb').jpeg().toBuffer();
}
