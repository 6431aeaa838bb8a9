// Writes the feed's video to files, for clips and the recording. A new part begins when one is due, and wherever the
// video cannot go on in one file.
import { clock } from '../base/clock.ts';
import { Fault } from '../base/fault.ts';
import { fileHeader, MAX_FILE_BYTES } from '../image/mp4/finish.ts';
import { shiftedBack } from '../image/mp4/fragments.ts';
import { unfinished, type VideoFiles } from '../store/writer.ts';
import type { VideoFeed } from '../video/feed.ts';
import type { Fragment } from '../video/fragment.ts';
import type { Span } from '../video/span.ts';

const RETRY_MS = 500;
/** How long video waits for a disk that is away. After that, each fragment gets one try. */
const MAX_WAIT_MS = 60_000;
/** Shorter fragments are written together, since each write goes through to the drive. */
const MIN_WRITE_SECONDS = 0.5;
/** The most that is remembered from the last keyframe on, to begin a part with if the file is lost. */
const MAX_RECENT_BYTES = 16e6;

/** How the video is cut into files. Times are on the monotonic clock. */
export interface PartPlan {
  readonly span: Span;
  /** Whether the part that began at `partSeconds` is to end at a keyframe of this time. */
  isDue(partSeconds: number, seconds: number): boolean;
  /** Paths for a part that begins at this time, the best first. The first that is free is taken. */
  pathsFor(seconds: number): Iterable<string>;
  /** So many bytes and seconds have been added to this part. */
  onWritten(path: string, bytes: number, seconds: number): void;
  onFailed(error: unknown): void;
}

interface Part {
  readonly path: string;
  readonly first: Omit<Fragment, 'bytes'>;
  bytes: number;
  toSeconds: number;
}

export class VideoWriter {
  readonly #plan: PartPlan;
  readonly #files: VideoFiles;
  readonly #feed: VideoFeed;
  /** Parts that end in a pause. They are cut short, or dropped, unless the motion resumes. */
  readonly #undecided: Part[] = [];
  #part: Part | undefined;
  /** The fragments from a keyframe on. The last `#unwritten` of them are not on the disk. */
  #recent: Fragment[] = [];
  #unwritten = 0;
  #failingSinceMs: number | undefined;

  constructor(plan: PartPlan, files: VideoFiles, feed: VideoFeed) {
    this.#plan = plan;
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
    return hasGap || this.#plan.isDue(part.first.fromSeconds, fromSeconds) || part.bytes > MAX_FILE_BYTES / 2;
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
        this.#plan.onFailed(error);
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
    this.#part = part;
    this.#plan.onWritten(part.path, bytes.length, part.toSeconds - fragments[0].fromSeconds);
  }

  async #newPart({ bytes: _, ...first }: Fragment): Promise<Part> {
    for (const path of this.#plan.pathsFor(first.fromSeconds)) {
      const isTaken = (await this.#files.has(path)) || (await this.#files.has(unfinished(path)));
      if (!isTaken) return { path, first, bytes: 0, toSeconds: first.toSeconds };
    }
    throw new Fault('every name for its file is taken');
  }

  async #finishDecided(isOver: boolean): Promise<void> {
    const { untilSeconds } = this.#plan.span;
    while (this.#undecided[0] && (isOver || this.#undecided[0].toSeconds <= untilSeconds)) {
      const { path, first } = this.#undecided.shift() as Part;
      await this.#files.finish(path, untilSeconds - first.fromSeconds).catch(this.#plan.onFailed);
    }
  }
}
