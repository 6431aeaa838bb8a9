// Records round the clock, in files of a minute.
import { isOnSdCard } from '../../base/sd-card.ts';
import { DAY_MS } from '../../base/time.ts';
import type { Status } from '../../runtime/status.ts';
import { segmentPath, type VideoFiles } from '../../store/writer.ts';
import type { VideoFeed } from '../../video/feed.ts';
import { Span } from '../../video/span.ts';
import type { Feature, Host, JudgedFrame, StreamEnd } from '../feature.ts';
import { type PartPlan, VideoWriter } from '../video-writer.ts';

const SEGMENT_SECONDS = 60;
/** The encoder starts this long after the camera, when its rate and its sound are known. The ring holds that time. */
const SETTLE_SECONDS = 1;
/** The wall clock has stepped if it is this far from where the file's name puts it. */
const STEP_MS = 2000;
/** The rate of bytes is a mean over about this long, so that it takes in both day and night. */
const RATE_MEMORY_SECONDS = DAY_MS / 1000;
const MIN_RATE_SECONDS = 3;

export async function create(host: Host): Promise<Feature> {
  return new Recording(host, await host.store.videoFiles(), await host.video());
}

class Recording implements Feature {
  readonly #host: Host;
  readonly #files: VideoFiles;
  readonly #feed: VideoFeed;
  /** When the first frame of the present stream was judged. */
  #firstSeconds: number | undefined;
  #span: Span | undefined;
  #failure: string | undefined;
  readonly #written = { bytes: 0, seconds: 0 };
  #roomBytes: number | undefined;
  #onCard = false;

  constructor(host: Host, files: VideoFiles, feed: VideoFeed) {
    this.#host = host;
    this.#files = files;
    this.#feed = feed;
  }

  onFrame({ at: { monotonicSeconds: seconds } }: JudgedFrame): void {
    this.#firstSeconds ??= seconds;
    if (seconds - this.#firstSeconds >= SETTLE_SECONDS || this.#host.settings.interval > SETTLE_SECONDS) this.#start();
  }

  onStreamEnd(reason: StreamEnd): void {
    this.#span = this.#firstSeconds = undefined;
    // The large stream may go on while the one that is judged is away.
    if (reason === 'lost' && this.#feed.isReadyForLarge) this.#start();
  }

  onDiskChecked(recovered: boolean): void {
    if (recovered) void this.#feed.activity.run(() => this.#catchUp().catch(this.#failed));
  }

  status(): Partial<Status> {
    const { failure, warning } = this.#feed;
    const { bytes, seconds } = this.#written;
    const bytesPerDay = seconds < MIN_RATE_SECONDS ? null : Math.round((bytes / seconds) * (DAY_MS / 1000));
    const daysThatFit =
      bytesPerDay && this.#roomBytes !== undefined ? Number((this.#roomBytes / bytesPerDay).toPrecision(3)) : null;
    const days = this.#host.settings.recording / (DAY_MS / 1000);
    const problems = { clips: warning, recording: failure ? `No recording: ${failure}` : this.#failure };
    return { recording: { days, daysThatFit, bytesPerDay, onCard: this.#onCard }, problems };
  }

  async settle(): Promise<undefined> {
    await this.#feed.activity.idle();
  }

  close(deadline: AbortSignal): Promise<void> {
    return this.#files.finishBy(deadline, this.#feed.activity.idle());
  }

  /** It reads until the stream ends. */
  #start(): void {
    if (this.#span) return;
    const span = new Span(-Infinity, Infinity);
    this.#span = span;
    void this.#feed.read(span, async (fragments) => {
      await new VideoWriter(this.#planFor(span), this.#files, this.#feed).write(fragments);
    });
  }

  #planFor(span: Span): PartPlan {
    const { wallMsAt } = this.#feed;
    let [startMs, latestPath] = [0, ''];
    return {
      span,
      isDue: (partSeconds, seconds) =>
        seconds - partSeconds >= SEGMENT_SECONDS - 0.1 || Math.abs(wallMsAt(partSeconds) - startMs) > STEP_MS,
      // A clock that was set back can name a moment twice.
      *pathsFor(seconds) {
        for (startMs = Math.round(wallMsAt(seconds)); ; startMs++) yield segmentPath(startMs);
      },
      onWritten: (path, bytes, seconds) => {
        this.#failure = undefined;
        // A file's first write is mostly the room for its index, which would swell an early estimate.
        if (latestPath !== '') this.#count(bytes, seconds);
        if (path !== latestPath) void this.#measureRoom();
        latestPath = path;
      },
      onFailed: this.#failed,
    };
  }

  #count(bytes: number, seconds: number): void {
    const kept = 1 - Math.min(1, seconds / RATE_MEMORY_SECONDS);
    this.#written.bytes = kept * this.#written.bytes + bytes;
    this.#written.seconds = kept * this.#written.seconds + seconds;
  }

  #measureRoom(): Promise<void> {
    return this.#feed.activity.run(async () => {
      this.#roomBytes = await this.#files.roomForRecording().catch(() => undefined);
    });
  }

  /** Finishes what a crash or a lost disk left. */
  async #catchUp(): Promise<void> {
    this.#onCard = await isOnSdCard(this.#files.root);
    await this.#files.finishLeftovers(await this.#files.unfinishedSegments());
  }

  readonly #failed = (error: unknown): void => {
    if (!this.#files.abandoned) this.#failure = `No recording: ${this.#files.explain(error)}`;
  };
}
