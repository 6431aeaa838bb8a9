// A camera that tells its own streams. It is asked whenever one of them is opened, and they are then read by RTSP.
import { clock, monotonicSeconds } from '../../base/clock.ts';
import type { Tap } from '../../image/footage.ts';
import type { Frame } from '../../image/frame.ts';
import { type RtspOptions, rtspSource } from '../rtsp/source.ts';
import { type Loss, READ_TIMEOUT_MS, type Source, type Stage, type Stream } from '../source.ts';
import { publicName } from '../url.ts';
import { Directory } from './directory.ts';
import type { Streams } from './streams.ts';

/** Shows that nothing is amiss, where the camera has no large stream to read. */
const NO_LARGE_STREAM: Frame = { format: 'damaged', reason: 'the camera has one stream' };
/** How often to ask after a large stream that the camera has stopped offering. */
const ASK_AGAIN_SECONDS = 60;

type Choose = (streams: Streams) => URL | undefined;

export function onvifSource(url: URL, options: RtspOptions): Source {
  const directory = new Directory(url, options.trace);
  const sourceOf = (choose: Choose, given: RtspOptions): Source => new OnvifSource(url, directory, choose, given);
  if (options.recordedOnly) return sourceOf(({ small, large }) => large ?? small, options);
  const large = sourceOf(({ large }) => large, { ...options, recordedOnly: true });
  return Object.assign(
    sourceOf(({ small }) => small, options),
    { large },
  );
}

class OnvifSource implements Source {
  readonly name: string;
  readonly kind = 'network';
  readonly #directory: Directory;
  readonly #choose: Choose;
  readonly #options: RtspOptions;
  /** Kept while its address stays the same, since it learns the server's habits. */
  #rtsp: { readonly href: string; readonly source: Source } | undefined;
  /** At the addresses before that one. */
  #earlierLoss: Loss | undefined;

  constructor(url: URL, directory: Directory, choose: Choose, options: RtspOptions) {
    this.name = publicName(url);
    [this.#directory, this.#choose, this.#options] = [directory, choose, options];
  }

  get loss(): Loss | undefined {
    const [earlier, latest] = [this.#earlierLoss, this.#rtsp?.source.loss];
    if (!earlier || !latest) return earlier ?? latest;
    return { packets: earlier.packets + latest.packets, frames: earlier.frames + latest.frames };
  }

  async open(tap?: Tap, maxPeriod?: number): Promise<Stream> {
    const askAgainSeconds = this.#rtsp ? ASK_AGAIN_SECONDS : Infinity;
    return new OnvifStream(this.#directory, (streams) => this.#rtspFor(streams), { tap, maxPeriod }, askAgainSeconds);
  }

  #rtspFor(streams: Streams): Source | undefined {
    const url = this.#choose(streams);
    if (!url) return undefined;
    if (url.href !== this.#rtsp?.href) {
      this.#earlierLoss = this.loss;
      this.#rtsp = { href: url.href, source: rtspSource(url, this.#options) };
    }
    return this.#rtsp.source;
  }
}

interface Wanted {
  readonly tap: Tap | undefined;
  readonly maxPeriod: number | undefined;
}

class OnvifStream implements Stream {
  readonly #directory: Directory;
  readonly #sourceFor: (streams: Streams) => Source | undefined;
  readonly #closing = new AbortController();
  readonly #askAgainSeconds: number;
  #askAtSeconds = Infinity;
  /** Aborts when the camera has answered or has failed to, or when the stream closes. */
  #asked = new AbortController();
  #failure: { readonly error: unknown } | undefined;
  #wanted: Wanted;
  #rtsp: Stream | undefined;

  constructor(
    directory: Directory,
    sourceFor: (streams: Streams) => Source | undefined,
    wanted: Wanted,
    askAgainSeconds: number,
  ) {
    [this.#directory, this.#sourceFor, this.#wanted] = [directory, sourceFor, wanted];
    this.#askAgainSeconds = askAgainSeconds;
    this.#ask();
  }

  #ask(): void {
    this.#asked = new AbortController();
    this.#askAtSeconds = monotonicSeconds() + this.#askAgainSeconds;
    void this.#directory
      .streams(this.#asked.signal)
      .catch((error) => {
        this.#failure = { error };
      })
      .finally(() => this.#asked.abort());
  }

  get warnings(): readonly string[] {
    return this.#rtsp?.warnings ?? [];
  }

  get waitingFor(): Stage | undefined {
    if (this.#rtsp) return this.#rtsp.waitingFor;
    return this.#asked.signal.aborted ? undefined : 'answer';
  }

  get fixedPeriod(): number | undefined {
    return this.#rtsp?.fixedPeriod;
  }

  async read(dueSeconds?: number): Promise<Frame | 'nothing' | 'ended'> {
    if (this.#rtsp) return this.#rtsp.read(dueSeconds);
    await clock.sleep(READ_TIMEOUT_MS, { signal: this.#asked.signal });
    if (this.#closing.signal.aborted || !this.#asked.signal.aborted) return 'nothing';
    if (this.#failure) throw this.#failure.error;
    // A camera may gain a large stream, which is then heard of through the small one.
    const source = this.#directory.latest && this.#sourceFor(this.#directory.latest);
    if (!source && monotonicSeconds() >= this.#askAtSeconds) this.#ask();
    if (!source) return clock.sleep(READ_TIMEOUT_MS, { signal: this.#closing.signal }).then(() => NO_LARGE_STREAM);
    this.#rtsp = await source.open(this.#wanted.tap, this.#wanted.maxPeriod);
    if (this.#closing.signal.aborted) this.#rtsp.close();
    return 'nothing';
  }

  setTap(tap: Tap | undefined, maxPeriod?: number): void {
    this.#wanted = { tap, maxPeriod };
    this.#rtsp?.setTap?.(tap, maxPeriod);
  }

  close(): void {
    this.#closing.abort();
    this.#asked.abort();
    this.#rtsp?.close();
  }
}
