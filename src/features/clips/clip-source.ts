// Keeps a camera's large stream coming for clips. While it is away, they are made of the stream that is judged.
import { clock, monotonicSeconds } from '../../base/clock.ts';
import { Fault } from '../../base/fault.ts';
import { findSource } from '../../capture/open.ts';
import { ReconnectingStream } from '../../capture/reconnecting-stream.ts';
import type { Source } from '../../capture/source.ts';
import { BadSetting } from '../../settings/toml.ts';
import type { VideoFeed } from '../../video/feed.ts';
import type { Host } from '../feature.ts';

const PAUSED_POLL_MS = 250;

export class ClipSource {
  readonly #host: Host;
  readonly #stream: ReconnectingStream;
  readonly #stopping = new AbortController();
  #running: Promise<void> | undefined;
  #lost: string | undefined;

  static async open(address: string, host: Host, feed: VideoFeed): Promise<ClipSource> {
    if (host.source.kind === 'device') {
      throw new BadSetting('clip-source is for a network camera; give its small stream as source, or leave it out');
    }
    const { settings, log } = host;
    const warn = (problem: string): void => log.warn(problem);
    const options = { ...settings, warn, clipRate: settings['clip-rate'], recordedOnly: true };
    return new ClipSource(await findSource(address, options), host, feed);
  }

  private constructor(source: Source, host: Host, feed: VideoFeed) {
    this.#host = host;
    this.#stream = new ReconnectingStream(source, 0, (footage) => {
      if (!host.paused && !this.#stopping.signal.aborted) feed.addLarge(footage, monotonicSeconds());
    });
  }

  get problem(): string | undefined {
    if (this.#lost) return `Clips are made of the small stream, as clip-source fails: ${this.#lost}`;
    return this.#stream.warnings[0];
  }

  /** Does nothing if it is running. */
  start(): void {
    this.#running ??= this.#run(this.#stopping.signal);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#running;
  }

  async #run(stop: AbortSignal): Promise<void> {
    while (!stop.aborted) {
      try {
        if (this.#host.paused) await this.#pause();
        else if ((await this.#stream.next(stop, Infinity)) !== 'nothing') this.#lost = undefined;
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        if (!stop.aborted) this.#lost = error.message;
      }
    }
    this.#stream.close();
  }

  async #pause(): Promise<void> {
    this.#stream.close();
    this.#lost = undefined;
    await clock.sleep(PAUSED_POLL_MS);
  }
}
