// When each frame was taken. A network delivers them in fits and starts, and a camera's own clock steps and drifts.

/** How many frames each mean of the period goes back. One rides out a stall, and the other soon forgets a burst. */
const MEMORY = { long: 128, short: 24 };
/** In seconds. After a longer silence, time starts afresh. */
const OUTAGE = 2;
/** Two waits on end of this many periods are a slower rate, as at dusk. After a stall, frames come in a burst. */
const SLOWER = 1.8;
/** A camera's own times are left nearly alone while they stay this near to ours. */
const SLACK = 0.5;
/** Late frames are a backlog, whose own times are right, as long as they keep making up this much within so long. */
const BACKLOG = { gainSeconds: 0.1, withinSeconds: 0.4 };
/** No frame comes before it was taken, though one that is sent out of order seems to. */
const EARLY = 0.05;
/** The share of an error that one frame corrects. */
const PULL = { firm: 0.1, gentle: 0.002 };
const INSTANT = 0.005;
const SHORTEST_STEP = 0.001;

export class FrameTimes {
  /** Seconds from one frame to the next, on average. */
  period: number;
  /** The same for the latest frame, as well as it is known. */
  step: number;
  /** Whether that rests on so few arrivals that one late frame would make it far too short. */
  guessing = false;
  readonly #means = { long: 0, short: 0 };
  #samples = 0;
  #early = EARLY;
  #longWaits = 0;
  /** Since when frames have been later than the slack without gaining, and by how much they were then. */
  #late: { arrival: number; error: number; isLasting: boolean } | undefined;
  #last: { arrival: number; own: number; seconds: number } | undefined;

  constructor(likelyPeriod: number) {
    [this.period, this.step] = [likelyPeriod, likelyPeriod];
  }

  /** The time, on the clock of `arrival`, of a frame that came then. `own` is its time by the camera's clock. */
  next(arrival: number, own = Number.NaN): number {
    const last = this.#last;
    const seconds = last ? this.#after(last.seconds, arrival, arrival - last.arrival, own - last.own) : arrival;
    this.#last = { arrival, own, seconds };
    return seconds;
  }

  #after(previous: number, arrival: number, waited: number, stated: number): number {
    // It is negative for a frame that is shown before the one that it was sent after.
    const trusted = stated !== 0 && (Math.abs(stated) < 1 || Math.abs(stated - waited) < SLACK);
    if (trusted && stated < 0) this.#early = SLACK;
    this.#longWaits = !trusted && waited > SLOWER * this.period + EARLY ? this.#longWaits + 1 : 0;
    const hasSlowed = this.#longWaits > 1;
    if (hasSlowed) this.#samples = 0;
    if (trusted) this.#learn(stated);
    else if (this.#samples > 0 || waited > INSTANT) this.#learn(Math.min(waited, this.period + OUTAGE));
    this.guessing = !trusted && this.#samples < MEMORY.short;
    this.step = trusted ? stated : Math.max(this.period, INSTANT);
    const error = arrival - previous - this.step;
    const tolerated = trusted ? Math.max(-this.#early, Math.min(SLACK, error)) : 0;
    const isBacklog = this.#isBacklog(arrival, trusted ? error : 0);
    const correction = isBacklog ? 0 : PULL.gentle * tolerated + PULL.firm * (error - tolerated);
    const seconds = previous + this.step + Math.max(correction, -Math.abs(this.step) / 2);
    if (trusted) return seconds;
    // When the rate rises, the period is too long for a while, and frames would run ahead of their arrival.
    // Those of a burst may do so a little, to keep their pace.
    const latest = waited > INSTANT ? Math.max(arrival + EARLY, previous + waited / 2) : arrival + SLACK;
    return Math.max(hasSlowed || error > OUTAGE ? arrival : Math.min(seconds, latest), previous + SHORTEST_STEP);
  }

  /** Whether a frame that is this late was held up on its way. If the lateness lasts, the camera's clock is behind. */
  #isBacklog(arrival: number, error: number): boolean {
    const late = this.#late;
    if (error <= SLACK) this.#late = undefined;
    else if (!late || (!late.isLasting && error < late.error - BACKLOG.gainSeconds))
      this.#late = { arrival, error, isLasting: false };
    else late.isLasting ||= arrival - late.arrival > BACKLOG.withinSeconds;
    return this.#late?.isLasting === false;
  }

  /** The larger mean counts, since too short a period would have frames left out of the clip. */
  #learn(step: number): void {
    const means = this.#means;
    this.#samples++;
    means.long += (step - means.long) / Math.min(this.#samples, MEMORY.long);
    means.short += (step - means.short) / Math.min(this.#samples, MEMORY.short);
    this.period = Math.max(means.long, means.short);
  }
}
