// One live MP4. It ends rather than change its header, fall behind, or wait for its reader.
import { Readable } from 'node:stream';
import { monotonicSeconds } from '../../base/clock.ts';
import { Fault } from '../../base/fault.ts';
import { VIDEO_WAIT_MS } from '../../runtime/commands.ts';
import type { Log } from '../../runtime/log.ts';
import type { VideoFeed } from '../../video/feed.ts';
import type { Fragment } from '../../video/fragment.ts';
import { MAX_GROUP_BYTES, PictureGroup } from '../../video/picture-group.ts';

/** How old the newest frame may be for the video to start, and for it to go on. */
const MAX_AGE_SECONDS = { start: 1.5, later: 5 };
/** The first fragment may end this long ago, so that one that is made already will do. */
const FRESH_SECONDS = 0.6;
const TOO_SLOW = 'ffmpeg or the network cannot keep up with the camera; lower clip-rate or size';

export const noVideo = (reason: string): Fault => new Fault(`No live video: ${reason}`);

export class Showing {
  readonly stream = new Readable({ read() {} });
  readonly #feed: VideoFeed;
  readonly #log: Log;
  readonly #over = new AbortController();
  /** What is held back until the encoder has caught up with the camera. */
  readonly #held = new PictureGroup();
  #header: Fragment['header'] | undefined;
  #isLate = false;
  #silence: NodeJS.Timeout | undefined;

  /** It begins once `ready` resolves. Its reader has been waiting for `waitedMs` already. */
  constructor(feed: VideoFeed, ready: Promise<void> | undefined, log: Log, waitedMs: number) {
    this.#feed = feed;
    this.#log = log;
    this.stream.on('error', () => {}).on('close', () => this.end());
    this.#giveUpIn(VIDEO_WAIT_MS - waitedMs);
    void this.#run(ready);
  }

  /** What has not been sent is dropped. A reader that has had nothing is told the reason. */
  end(reason?: Fault): void {
    clearTimeout(this.#silence);
    this.#over.abort();
    this.stream.destroy(reason);
  }

  async #run(ready: Promise<void> | undefined): Promise<void> {
    const { signal } = this.#over;
    await ready;
    if (signal.aborted) return;
    await this.#feed.follow(monotonicSeconds() - FRESH_SECONDS, signal, (fragment) => this.#take(fragment));
    this.end(noVideo("the camera's stream has ended"));
  }

  #take(fragment: Fragment): void {
    const ageSeconds = monotonicSeconds() - fragment.toSeconds;
    this.#isLate = ageSeconds > MAX_AGE_SECONDS[this.#header ? 'later' : 'start'];
    if (!this.#header) {
      this.#held.add(fragment);
      if (this.#isLate || this.#held.fragments.length === 0) return;
      this.#header = fragment.header;
      for (const { bytes } of [fragment.header, ...this.#held.fragments.splice(0)]) this.stream.push(bytes);
    } else if (this.#isLate) this.#giveUp();
    else if (fragment.header !== this.#header || this.stream.readableLength > MAX_GROUP_BYTES) this.end();
    else this.stream.push(fragment.bytes);
    if (!this.#over.signal.aborted) this.#giveUpIn(VIDEO_WAIT_MS);
  }

  #giveUpIn(ms: number): void {
    clearTimeout(this.#silence);
    this.#silence = setTimeout(() => this.#giveUp(), Math.max(0, ms)).unref();
  }

  #giveUp(): void {
    const silent = 'none came in time; have the camera send a keyframe every few seconds, and check the load';
    const fault = noVideo(this.#feed.failure ?? (this.#isLate ? TOO_SLOW : silent));
    // A page keeps asking, so each fault is logged once for each feed.
    if (logged.get(this.#feed) !== fault.message) this.#log.warn(fault.message);
    logged.set(this.#feed, fault.message);
    this.end(fault);
  }
}

const logged = new WeakMap<VideoFeed, string>();
