// A video of each event.
import { Fault } from '../../base/fault.ts';
import { encoderOptions, timingOption } from '../../ffmpeg/capabilities.ts';
import type { Status } from '../../runtime/status.ts';
import { clipMargins } from '../../settings/clip-margins.ts';
import type { VideoFiles } from '../../store/writer.ts';
import type { VideoFeed } from '../../video/feed.ts';
import type { Fragment } from '../../video/fragment.ts';
import { Span } from '../../video/span.ts';
import type { Feature, Host, OpenEvent } from '../feature.ts';
import { type PartPlan, VideoWriter } from '../video-writer.ts';
import { clipParts } from './parts.ts';

export async function create(host: Host): Promise<Feature> {
  return new Clips(host, await host.store.videoFiles(), await host.video());
}

class Clips implements Feature {
  readonly #host: Host;
  readonly #files: VideoFiles;
  readonly #feed: VideoFeed;
  readonly #margins: ReturnType<typeof clipMargins>;
  /** Of the events that are being recorded. */
  readonly #ids = new Set<string>();
  #motion: Span | undefined;
  /** Stands until video is written again. */
  #failure: string | undefined;

  constructor(host: Host, files: VideoFiles, feed: VideoFeed) {
    this.#host = host;
    this.#files = files;
    this.#feed = feed;
    this.#margins = clipMargins(host.settings);
  }

  /** A covered lens gets a clip of its first moments only. */
  onEventStart({ kind, id, start: { monotonicSeconds: seconds } }: OpenEvent): void {
    const span = new Span(seconds - this.#margins.beforeSeconds, seconds + this.#margins.afterSeconds);
    if (kind === 'motion') this.#motion = span;
    else span.close();
    void this.#feed.read(span, async (fragments) => this.#record(await id, seconds, span, fragments));
  }

  onFrame(): void {
    this.#motion?.extend((this.#host.events.activeSeconds ?? -Infinity) + this.#margins.afterSeconds);
  }

  onEventEnd({ kind }: OpenEvent): void {
    if (kind !== 'motion') return;
    this.#motion?.close();
    this.#motion = undefined;
  }

  onDiskChecked(recovered: boolean): void {
    if (recovered) void this.#feed.activity.run(() => this.#catchUp().catch(this.#failed));
  }

  status(): Partial<Status> {
    const { failure, warning } = this.#feed;
    return { problems: { clips: failure ? `No clip: ${failure}` : (this.#failure ?? warning) } };
  }

  async settle(): Promise<undefined> {
    await this.#feed.activity.idle();
  }

  async close(deadline: AbortSignal): Promise<void> {
    await this.#files.finishBy(deadline, this.#feed.activity.idle());
  }

  /** Finishes what a crash or a lost disk left, and learns what ffmpeg can do before an event has to wait for that. */
  async #catchUp(): Promise<void> {
    await this.#files.finishLeftovers(await this.#files.unfinishedClips());
    await timingOption();
    await encoderOptions();
  }

  /** The id is known once the event's first picture is saved. */
  async #record(
    id: string | undefined,
    startSeconds: number,
    span: Span,
    video: AsyncIterable<Fragment>,
  ): Promise<void> {
    // Motion and a blinding can begin on one frame, and then share a name and a clip.
    if (!id || this.#ids.has(id)) return;
    this.#ids.add(id);
    let isWritten = false;
    this.#host.store.expectClip(id, () => isWritten || !(this.#failure ?? this.#feed.failure));
    const parts = clipParts(id, startSeconds);
    const onWritten: PartPlan['onWritten'] = (...written) => {
      parts.onWritten(...written);
      [isWritten, this.#failure] = [true, undefined];
    };
    const writer = new VideoWriter({ ...parts, span, onWritten, onFailed: this.#failed }, this.#files, this.#feed);
    const isExplained = (await writer.write(video)) || (this.#feed.failure ?? this.#feed.warning);
    if (!isExplained) this.#failed(new Fault('no video came from the camera during the event'));
    this.#ids.delete(id);
  }

  readonly #failed = (error: unknown): void => {
    const failure = `No clip: ${this.#files.explain(error)}`;
    if (this.#files.abandoned || failure === this.#failure) return;
    this.#failure = failure;
    this.#host.log.warn(failure);
  };
}
