// Keeps a player near the newest frame: far enough behind to ride out the waits for fragments, and no further.

/** How much video is kept in hand, in seconds. It grows with the waits between fragments. */
const MARGIN = { least: 0.5, most: 2.5, overWait: 1.3 };
/** A long wait counts this much less with each fragment that follows. */
const FORGETTING = 0.97;
/** Seconds beyond the margin at which the player speeds up, and at which it jumps. */
const BEHIND = { hurry: 0.35, jump: 1 };
const HURRIED_RATE = 1.15;

export class LiveEdge {
  readonly #video: HTMLVideoElement;
  #newest: { seconds: number; arrivalMs: number } | undefined;
  #waitSeconds = 0;

  constructor(video: HTMLVideoElement) {
    this.#video = video;
  }

  /** Call it whenever video has been added. */
  follow(buffered: TimeRanges): void {
    if (buffered.length === 0) return;
    const video = this.#video;
    const [start, end] = [buffered.start(buffered.length - 1), buffered.end(buffered.length - 1)];
    const margin = this.#marginAt(end);
    const excess = end - video.currentTime - margin;
    // A jump decodes from the last keyframe, so another must not cut it short.
    if (video.currentTime < start || (excess > BEHIND.jump && !video.seeking)) {
      video.currentTime = Math.max(start, end - margin);
    } else if (excess > BEHIND.hurry) video.playbackRate = HURRIED_RATE;
    else if (excess < BEHIND.hurry / 2) video.playbackRate = 1;
  }

  #marginAt(seconds: number): number {
    if (seconds !== this.#newest?.seconds) {
      const arrivalMs = performance.now();
      const waited = (arrivalMs - (this.#newest?.arrivalMs ?? arrivalMs)) / 1000;
      this.#waitSeconds = Math.max(waited, FORGETTING * this.#waitSeconds);
      this.#newest = { seconds, arrivalMs };
    }
    return Math.min(MARGIN.most, Math.max(MARGIN.least, MARGIN.overWait * this.#waitSeconds));
  }
}
