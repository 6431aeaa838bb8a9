// Writes one event's video, in parts. A part ends after ten minutes, and wherever the video cannot go on in one file.
import { clock } from '../../base/clock.ts';
import { fileHeader, MAX_FILE_BYTES } from '../../image/mp4/finish.ts';
import { shiftedBack } from '../../image/mp4/fragments.ts';
import { clipPath, PART_SECONDS, unfinished, type VideoFiles } from '../../store/writer.ts';
import type { VideoFeed } from '../../video/feed.ts';
import type { Fragment } from '../../video/fragment.ts';
import type { Span } from '../../video/span.ts';

const RETRY_MS = 500;
/** How long video waits for a disk that is away. After that, each fragment gets one try. */
const MAX_WAIT_MS = 60_000;
/** Shorter fragments are written together, since each write goes through to the drive. */
const MIN_WRITE_SECONDS = 0.5;
/** The most that is remembered from the last keyframe on, to begin a part with if the file is lost. */
const MAX_RECENT_BYTES = 16e6;

export interface ClipEvent {
  readonly id: string;
  /** When it began, on the monotonic clock. */
  readonly startSeconds: number;
  readonly span: Span;
  onWritten(): void;
  onFailed(error: unknown): void;
}

interface Part {
  readonly path: string;
  /** Its name's time, in whole seconds after the event's start. */
  readonly offsetSeconds: number;
  readonly first: Omit<Fragment, 'bytes'>;
  bytes: number;
  toSeconds: number;
}

/** When the ten minutes began in which this time lies. */
const stretchOf = (offsetSeconds: number): number => PART_SECONDS * Math.floor(offsetSeconds / PART_SECONDS);

export class ClipWriter {
  readonly #event: ClipEvent;
  readonly #files: VideoFiles;
  readonly #feed: VideoFeed;
  /** Parts that end in a pause. They are cut short, or dropped, unless the motion resumes. */
  readonly #undecided: Part[] = [];
  #part: Part | undefined;
  #latestOffsetSeconds = -1;
  /** The fragments from a keyframe on. The last `#unwritten` of them are not on the disk. */
  #recent: Fragment[] = [];
  #unwritten = 0;
  #failingSinceMs: number | undefined;

  constructor(event: ClipEvent, files: VideoFiles, feed: VideoFeed) {
    this.#event = event;
    this.#files = files;
    this.#feed = feed;
  }

  /** Says whether there was any video. */
  async write(fragments: AsyncIterable<Fragment>): Promise<boolean> {
    let previous: Fragment | undefined;
    for await (const fragment of fragments) {
      if (this.#files.abandoned) break;
      if (this.#needsNewPart(fragment, previous)) await this.#endPart();
      previous = fragment;
      this.#remember(fragment);
      const oldest = this.#recent.at(-this.#unwritten) ?? fragment;
      if (fragment.toSeconds - oldest.fromSeconds >= MIN_WRITE_SECONDS) await this.#flush();
      await this.#finishDecided(false);
    }
    await this.#endPart();
    await this.#finishDecided(true);
    return previous !== undefined;
  }

  #needsNewPart({ header, key, fromSeconds }: Fragment, previous: Fragment | undefined): boolean {
    if (header !== previous?.header) return true;
    const part = this.#part;
    if (!part || !key) return false;
    // The reader fell behind, and fragments are missing.
    const hasGap = fromSeconds > previous.toSeconds + 1;
    const isDue = stretchOf(this.#offsetOf(fromSeconds)) > stretchOf(part.offsetSeconds);
    return hasGap || isDue || part.bytes > MAX_FILE_BYTES / 2;
  }

  #offsetOf(seconds: number): number {
    return Math.floor(seconds - this.#event.startSeconds + 0.01);
  }

  #remember(fragment: Fragment): void {
    const bytes = this.#recent.reduce((sum, each) => sum + each.bytes.length, 0);
    if (this.#unwritten === 0 && (fragment.key || bytes > MAX_RECENT_BYTES)) this.#recent = [];
    this.#recent.push(fragment);
    this.#unwritten++;
  }

  async #endPart(): Promise<void> {
    await this.#flush();
    this.#leavePart();
    this.#recent = [];
  }

  #leavePart(): void {
    if (this.#part) this.#undecided.push(this.#part);
    this.#part = undefined;
  }

  /** Waits for a disk that is away. The feed keeps the video meanwhile. */
  async #flush(): Promise<void> {
    const { activity, closing } = this.#feed;
    while (this.#unwritten > 0) {
      try {
        await this.#append();
      } catch (error) {
        this.#event.onFailed(error);
        this.#failingSinceMs ??= clock.monotonicMs();
        if (!closing.aborted && clock.monotonicMs() - this.#failingSinceMs < MAX_WAIT_MS) {
          await activity.rest(clock.sleep(RETRY_MS, { signal: closing }));
          continue;
        }
        this.#leavePart();
        this.#recent = [];
      }
      this.#unwritten = 0;
    }
  }

  async #append(): Promise<void> {
    const files = this.#files;
    // A write that failed may have left half a fragment. Or the file is gone, with its drive or by retention.
    const isSuspect = this.#part && this.#failingSinceMs !== undefined;
    if (isSuspect && !(await files.cutBack(unfinished(this.#part?.path ?? ''), this.#part?.bytes ?? 0)))
      this.#leavePart();
    const start = this.#part ? this.#recent.length - this.#unwritten : this.#recent.findIndex(({ key }) => key);
    const fragments = start < 0 ? [] : this.#recent.slice(start);
    if (!fragments[0]) return;
    const part = this.#part ?? (await this.#newPart(fragments[0]));
    const { header, decodeSeconds } = part.first;
    const media = fragments.map(({ bytes }) =>
      decodeSeconds > 0 ? shiftedBack(bytes, header.tracks, decodeSeconds) : bytes,
    );
    const bytes = Buffer.concat(
      this.#part ? media : [fileHeader(header.bytes, this.#feed.wallMsAt(part.first.fromSeconds)), ...media],
    );
    files.inProgress.add(part.path);
    await files.grow(unfinished(part.path), bytes, !this.#part).catch((error) => {
      if (!this.#part) files.inProgress.delete(part.path);
      throw error;
    });
    this.#failingSinceMs = undefined;
    part.bytes += bytes.length;
    part.toSeconds = Math.max(...fragments.map(({ toSeconds }) => toSeconds));
    [this.#part, this.#latestOffsetSeconds] = [part, part.offsetSeconds];
    this.#event.onWritten();
  }

  /** The first part of each ten minutes is named for their start, and any other for its own time. */
  async #newPart({ bytes: _, ...first }: Fragment): Promise<Part> {
    const [latest, own] = [this.#latestOffsetSeconds, Math.max(0, this.#offsetOf(first.fromSeconds))];
    for (let offsetSeconds = stretchOf(own) > latest ? stretchOf(own) : Math.max(latest + 1, own); ; offsetSeconds++) {
      const path = clipPath(this.#event.id, offsetSeconds);
      const isTaken = (await this.#files.has(path)) || (await this.#files.has(unfinished(path)));
      if (!isTaken) return { path, offsetSeconds, first, bytes: 0, toSeconds: first.toSeconds };
    }
  }

  async #finishDecided(isOver: boolean): Promise<void> {
    const { untilSeconds } = this.#event.span;
    while (this.#undecided[0] && (isOver || this.#undecided[0].toSeconds <= untilSeconds)) {
      const { path, first } = this.#undecided.shift() as Part;
      await this.#files.finish(path, untilSeconds - first.fromSeconds).catch(this.#event.onFailed);
    }
  }
}
