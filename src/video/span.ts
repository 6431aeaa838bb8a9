/** The stretch of video that one reader wants. Times are on the monotonic clock. */
export class Span {
  readonly fromSeconds: number;
  untilSeconds: number;
  /** Whether `untilSeconds` may still move on. */
  open = true;
  /** Set by the feed. */
  onChange = (): void => {};

  constructor(fromSeconds: number, untilSeconds: number) {
    this.fromSeconds = fromSeconds;
    this.untilSeconds = untilSeconds;
  }

  extend(untilSeconds: number): void {
    this.untilSeconds = Math.max(this.untilSeconds, untilSeconds);
    this.onChange();
  }

  close(): void {
    this.open = false;
    this.onChange();
  }
}
