// One camera as the viewer sees it: a watcher that may be running, and a folder that is there either way.
import { clock } from '../base/clock.ts';
import type { LivePicture } from '../runtime/commands.ts';
import { ask, Unresponsive } from '../runtime/commands.ts';
import type { Setup } from '../settings/which-camera.ts';
import { StoreReader } from '../store/reader.ts';
import { LiveVideo } from './live-video.ts';
import { Placeholder, type StillPicture } from './placeholder.ts';

/** The least time between two questions, which holds a watcher with `interval = 0` to ten encodings a second. */
const MIN_REQUEST_GAP_MS = 100;

export interface Snapshot extends StillPicture {
  readonly live: boolean;
}

export class Camera {
  readonly setup: Setup;
  readonly store: StoreReader;
  readonly video: LiveVideo;
  #asking: Promise<LivePicture | undefined> | undefined;
  #asked = -Infinity;
  readonly #placeholder: Placeholder;

  constructor(setup: Setup) {
    this.setup = setup;
    this.store = new StoreReader(setup.output, { refuseLinkedFrames: true });
    this.video = new LiveVideo(setup.output);
    this.#placeholder = new Placeholder(setup, this.store);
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
    let answers = true;
    const picture = await this.picture().catch((error): undefined => {
      if (!(error instanceof Unresponsive)) throw error;
      answers = false;
    });
    if (picture) return { jpeg: Buffer.from(picture.jpeg, 'base64'), size: picture, time: picture.time, live: true };
    const still = await this.#placeholder.picture(answers);
    return still && { ...still, live: false };
  }

  async #ask(): Promise<LivePicture | undefined> {
    await clock.sleep(Math.max(0, this.#asked + MIN_REQUEST_GAP_MS - clock.monotonicMs()));
    this.#asked = clock.monotonicMs();
    const picture = await ask(this.setup.output, 'picture');
    if (picture) this.#placeholder.forget();
    return picture ?? undefined;
  }
}
