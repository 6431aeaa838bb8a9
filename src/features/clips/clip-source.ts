// Keeps a camera's large stream coming for clips. While it is away, they are made of the stream that is judged.
import { clock, monotonicSeconds } from '../../base/clock.ts';
import { Fault } from '../../base/fault.ts';
import { ReconnectingStream } from '../../capture/reconnecting-stream.ts';
import type { Source } from '../../capture/source.ts';
import type { Tap } from '../../image/footage.ts';
import type { Clips } from './clips.ts';

const DISARMED_REST_MS = 250;

export class ClipSource {
  /** Disarmed, it takes no more footage, and hangs up when its read comes back. */
  armed = true;
  readonly #clips: Clips;
  readonly #feed: ReconnectingStream;
  #lost: string | undefined;
  #recording: 'large' | 'judged' = 'large';

  constructor(source: Source, clips: Clips) {
    this.#clips = clips;
    this.#feed = new ReconnectingStream(source, 0, this.tap('large'));
  }

  get problem(): string | undefined {
    return this.#lost
      ? `Clips are made of the small stream, as clip-source fails: ${this.#lost}`
      : this.#feed.warnings[0];
  }

  tap(stream: 'large' | 'judged'): Tap {
    return (footage) => {
      if (!this.armed) return;
      const best = this.#lost ? 'judged' : 'large';
      // One clip cannot hold both.
      if (best !== this.#recording && !this.#clips.inEvent) {
        this.#clips.cut();
        this.#recording = best;
      }
      if (stream === this.#recording) this.#clips.add(footage, monotonicSeconds());
    };
  }

  async runUntil(over: Promise<unknown>): Promise<void> {
    const ending = new AbortController();
    const [stop, end] = [ending.signal, () => ending.abort()];
    over.then(end, end);
    while (!stop.aborted) {
      try {
        if (!this.armed) await this.#rest();
        else if ((await this.#feed.next(stop, Infinity)) !== 'nothing') this.#lost = undefined;
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        this.#lost = this.#feed.explain(error);
      }
    }
    this.#feed.close();
  }

  async #rest(): Promise<void> {
    this.#feed.close();
    this.#lost = undefined;
    await clock.sleep(DISARMED_REST_MS);
  }
}
