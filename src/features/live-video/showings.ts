// The live streams that are open, and their feed: that of clips and the recording, or else one that lasts while they do.
import type { Readable } from 'node:stream';
import { clock, monotonicSeconds, now } from '../../base/clock.ts';
import type { PassingTap } from '../../capture/reconnecting-stream.ts';
import { timingOption } from '../../ffmpeg/capabilities.ts';
import { FfmpegMissing, type RunOptions } from '../../ffmpeg/run.ts';
import type { Size } from '../../image/pixels.ts';
import { makesVideo } from '../../settings/schema.ts';
import { VideoFeed } from '../../video/feed.ts';
import type { Host } from '../feature.ts';
import { noVideo, Showing } from './showing.ts';

/** A new feed's encoder starts this much later, when the camera's rate and its sound are known. */
const SETTLE_SECONDS = 0.5;
/** A page that is reloaded, or whose stream has ended, is back within this time. It need not wait for a keyframe again. */
const LINGER_SECONDS = 3;

interface OwnFeed extends PassingTap {
  readonly feed: VideoFeed;
  readonly stop: AbortController;
  readonly settled: Promise<void>;
}

export class Showings {
  /** Only where the watcher makes no other video. */
  ownFeed: OwnFeed | undefined;
  readonly #host: Host;
  readonly #camera: () => Size | string;
  readonly #open = new Set<Showing>();
  #lookedAtSeconds = 0;

  /** `camera` gives the size of the frames that are judged, or else why none come. */
  constructor(host: Host, camera: () => Size | string) {
    this.#host = host;
    this.#camera = camera;
  }

  async open(): Promise<Readable | { unsupported: string }> {
    const [host, askedMs] = [this.#host, clock.monotonicMs()];
    try {
      await timingOption();
    } catch (error) {
      if (!(error instanceof FfmpegMissing)) throw error;
      return { unsupported: noVideo(error.message).message };
    }
    let feed = makesVideo(host.settings) ? await host.video() : undefined;
    const { run } = await host.store.videoFiles();
    const camera = this.#camera();
    if (typeof camera === 'string') throw noVideo(camera);
    if (!feed) {
      this.ownFeed ??= this.#newFeed(camera, run);
      feed = this.ownFeed.feed;
    }
    const showing = new Showing(feed, this.ownFeed?.settled, host.log, clock.monotonicMs() - askedMs);
    this.#open.add(showing);
    showing.stream.on('close', () => {
      this.#open.delete(showing);
      this.#lookedAtSeconds = monotonicSeconds();
    });
    return showing.stream;
  }

  /** Video that has the old private areas goes no further. */
  onViewChange(): void {
    this.ownFeed?.feed.onViewChange();
    for (const showing of this.#open) showing.end(noVideo('the settings have just changed; try again'));
  }

  endAll(reason: string): void {
    for (const showing of this.#open) showing.end(noVideo(reason));
    this.#dropFeed();
  }

  tick(): void {
    if (this.#open.size === 0 && monotonicSeconds() - this.#lookedAtSeconds > LINGER_SECONDS) this.#dropFeed();
  }

  #newFeed(judged: Size, run: RunOptions): OwnFeed {
    const { view, settings, log } = this.#host;
    const stop = new AbortController();
    const feed = new VideoFeed({
      view,
      clipRate: settings['clip-rate'],
      leadSeconds: SETTLE_SECONDS,
      run: { ...run, signal: stop.signal },
      warn: (problem) => log.warn(problem),
    });
    feed.onFrame(judged, now());
    return {
      feed,
      stop,
      settled: clock.sleep(1000 * SETTLE_SECONDS),
      tap: (footage) => void (stop.signal.aborted || feed.add(footage, monotonicSeconds())),
      maxPeriod: 1 / settings['clip-rate'],
    };
  }

  #dropFeed(): void {
    this.ownFeed?.stop.abort();
    this.ownFeed?.feed.close();
    this.ownFeed = undefined;
  }
}
