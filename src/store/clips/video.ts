// The store's videos, which are clips and the timelapse.
import { clock } from '../../base/clock.ts';
import { type ClipOptions, Clips } from '../../features/clips/clips.ts';
import { Timelapse } from '../../features/timelapse/feature.ts';
import type { OutputFolder } from '../disk/output-folder.ts';
import type { Retention } from '../retention/retention.ts';
import { VideoFiles } from '../video-files.ts';

/** Not everything can be ended: ffmpeg may hang while it is asked what it can do, or in a disk that does not answer. */
const LAST_WAIT_MS = 1000;

export interface VideoOptions {
  readonly clips: ClipOptions | undefined;
  /** Seconds between its frames. */
  readonly timelapse: number;
}

export class Video {
  readonly clips: Clips | undefined;
  readonly timelapse: Timelapse | undefined;
  readonly #files: VideoFiles;

  constructor(output: OutputFolder, retention: Retention, { clips, timelapse }: VideoOptions) {
    this.#files = new VideoFiles(output, retention);
    this.clips = clips && new Clips(this.#files, clips);
    this.timelapse = timelapse < Infinity ? new Timelapse(this.#files, timelapse) : undefined;
  }

  get problem(): string | undefined {
    return this.clips?.problem ?? this.timelapse?.problem;
  }

  get warning(): string | undefined {
    return this.#files.warning;
  }

  /** Starts to finish what the last run left, or a disk that was away. */
  catchUp(): void {
    void this.clips?.catchUp();
    void this.timelapse?.catchUp();
  }

  async idle(): Promise<void> {
    await Promise.all([this.clips?.idle(), this.timelapse?.idle()]);
  }

  close(): Promise<void> {
    this.clips?.cut();
    void this.timelapse?.finish();
    return this.idle();
  }

  abandon(): Promise<void> {
    this.#files.abandon();
    return Promise.race([this.idle(), clock.sleep(LAST_WAIT_MS, { ref: false })]);
  }
}
