// One camera as the viewer sees it: a watcher that may be running, and a folder that is there either way.
import { clock } from '../base/clock.ts';
import { localTime } from '../base/time.ts';
import type { Size } from '../image/pixels.ts';
import type { LivePicture } from '../runtime/commands.ts';
import { ask, Unresponsive } from '../runtime/commands.ts';
import type { Setup } from '../settings/which-camera.ts';
import { StoreReader } from '../store/reader.ts';
import { placeholder } from './thumbnails.ts';

/** The least time between two questions, which holds a watcher with `interval = 0` to ten encodings a second. */
const MIN_REQUEST_GAP_MS = 100;
/** Finding the last picture means listing a day's folder. */
const PLACEHOLDER_CACHE_MS = 30_000;

export interface Snapshot {
  readonly jpeg: Buffer;
  /** Of the camera's picture, which a placeholder may be smaller than. */
  readonly size: Size;
  readonly time: string;
  readonly live: boolean;
}

export class Camera {
  readonly setup: Setup;
  readonly store: StoreReader;
  #asking: Promise<LivePicture | undefined> | undefined;
  #asked = -Infinity;
  #placeholder: { until: number; snapshot: Promise<Snapshot | undefined> } | undefined;

  constructor(setup: Setup) {
    this.setup = setup;
    this.store = new StoreReader(setup.output, { refuseLinkedFrames: true });
  }

  /** Empty for the first camera, as in a metric's label. */
  get name(): string {
    return this.setup.service?.name ?? '';
  }

  /** The next frame that is judged. All who wait share one question, and none is put while nobody waits. */
  picture(): Promise<LivePicture | undefined> {
    this.#asking ??= this.#ask().finally(() => {
      this.#asking = undefined;
    });
    return this.#asking;
  }

  /** The live picture, or else the last saved one, marked as such. */
  async snapshot(): Promise<Snapshot | undefined> {
    const picture = await this.picture().catch((error): undefined => {
      if (!(error instanceof Unresponsive)) throw error;
    });
    if (picture) return { jpeg: Buffer.from(picture.jpeg, 'base64'), size: picture, time: picture.time, live: true };
    if (!this.#placeholder || clock.monotonicMs() > this.#placeholder.until) {
      this.#placeholder = { until: clock.monotonicMs() + PLACEHOLDER_CACHE_MS, snapshot: this.#lastSaved() };
    }
    const snapshot = await this.#placeholder.snapshot;
    if (!snapshot) this.#placeholder = undefined;
    return snapshot;
  }

  async #ask(): Promise<LivePicture | undefined> {
    await clock.sleep(Math.max(0, this.#asked + MIN_REQUEST_GAP_MS - clock.monotonicMs()));
    this.#asked = clock.monotonicMs();
    const picture = await ask(this.setup.output, 'picture');
    if (picture) this.#placeholder = undefined;
    return picture ?? undefined;
  }

  async #lastSaved(): Promise<Snapshot | undefined> {
    const last = await this.store.newestPicture();
    const made = last && (await placeholder(this.store, last.path));
    return made ? { ...made, time: localTime(last.wallMs), live: false } : undefined;
  }
}
