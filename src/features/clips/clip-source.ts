// Keeps a camera's large stream coming for clips. While it is away, they are made of the stream that is judged.
import { clock, monotonicSeconds } from '../../base/clock.ts';
import { Fault } from '../../base/fault.ts';
import { findSource } from '../../capture/open.ts';
import { ReconnectingStream } from '../../capture/reconnecting-stream.ts';
import type { Source } from '../../capture/source.ts';
import type { Footage } from '../../image/footage.ts';
import { BadSetting } from '../../settings/toml.ts';
import type { Host } from '../feature.ts';
import type { Clips } from './clips.ts';

const PAUSED_POLL_MS = 250;

export class ClipSource {
  readonly #host: Host;
  readonly #clips: Clips;
  readonly #stream: ReconnectingStream;
  readonly #stopping = new AbortController();
  #running: Promise<void> | undefined;
  #lost: string | undefined;
  #recording: 'large' | 'judged' = 'large';

  static async open(address: string, host: Host, clips: Clips): Promise<ClipSource> {
    if (host.source.kind === 'device') {
      throw new BadSetting('clip-source is for a network camera; give its small stream as source, or leave it out');
    }
    const { settings, log } = host;
    const warn = (problem: string): void => log.warn(problem);
    const options = { ...settings, warn, clipRate: settings['clip-rate'], recordedOnly: true };
    return new ClipSource(await findSource(address, options), host, clips);
  }

  private constructor(source: Source, host: Host, clips: Clips) {
    this.#host = host;
    this.#clips = clips;
    this.#stream = new ReconnectingStream(source, 0, (footage) => this.add('large', footage, monotonicSeconds()));
  }

  get problem(): string | undefined {
    if (this.#lost) return `Clips are made of the small stream, as clip-source fails: ${this.#lost}`;
    return this.#stream.warnings[0];
  }

  add(stream: 'large' | 'judged', footage: Footage, arrivalSeconds: number): void {
    if (this.#host.paused || this.#stopping.signal.aborted) return;
    const best = this.#lost ? 'judged' : 'large';
    // One clip cannot hold both.
    if (best !== this.#recording && !this.#clips.inEvent) {
      this.#clips.cut();
      this.#recording = best;
    }
    if (stream === this.#recording) this.#clips.add(footage, arrivalSeconds);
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
