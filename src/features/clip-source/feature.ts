// Keeps a camera's large stream coming to the video feed. While it is away, video is made of the stream that is judged.
import { clock, monotonicSeconds } from '../../base/clock.ts';
import { Fault } from '../../base/fault.ts';
import { findSource } from '../../capture/open.ts';
import { ReconnectingStream } from '../../capture/reconnecting-stream.ts';
import type { Source } from '../../capture/source.ts';
import { createTrace } from '../../runtime/log.ts';
import type { Status } from '../../runtime/status.ts';
import { BadSetting } from '../../settings/toml.ts';
import type { VideoFeed } from '../../video/feed.ts';
import type { Feature, Host } from '../feature.ts';

const PAUSED_POLL_MS = 250;

export async function create(host: Host): Promise<Feature> {
  if (host.source.kind === 'device') {
    throw new BadSetting('clip-source is for a network camera; give its small stream as source, or leave it out');
  }
  const { settings, log } = host;
  if (!settings['clip-source'] && host.source.large) return new ClipSource(host.source.large, host, await host.video());
  const warn = (problem: string): void => log.warn(problem);
  const options = {
    ...settings,
    warn,
    clipRate: settings['clip-rate'],
    recordedOnly: true,
    trace: createTrace(settings),
  };
  return new ClipSource(await findSource(settings['clip-source'] ?? '', options), host, await host.video());
}

class ClipSource implements Feature {
  readonly #host: Host;
  readonly #stream: ReconnectingStream;
  readonly #stopping = new AbortController();
  #running: Promise<void> | undefined;
  #lost: string | undefined;

  constructor(source: Source, host: Host, feed: VideoFeed) {
    this.#host = host;
    this.#stream = new ReconnectingStream(source, 0, (footage) => {
      if (!host.paused && !this.#stopping.signal.aborted) feed.addLarge(footage, monotonicSeconds());
    });
  }

  status(): Partial<Status> {
    const large = this.#host.settings['clip-source'] ? 'clip-source' : 'the large one';
    const lost = this.#lost && `Clips are made of the small stream, as ${large} fails: ${this.#lost}`;
    return { problems: { clips: lost ?? this.#stream.warnings[0] } };
  }

  /** The first tick starts it. */
  tick(): void {
    this.#running ??= this.#run(this.#stopping.signal);
  }

  async close(): Promise<void> {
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
