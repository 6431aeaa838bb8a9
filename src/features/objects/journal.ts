// What one visitor has done, for the event log: their zones, their path and the clearest view of them.
import type { Moment } from '../../base/clock.ts';
import type { Kind } from '../../base/kinds.ts';
import type { VisitorReport } from '../../store/writer.ts';
import { footOf, type Sighting } from './boxes.ts';
import type { Track } from './track.ts';

/** The log has them present for this long after the last sign of them, so that a sensor does not blink. */
const LINGER_SECONDS = 5;
const MAX_PATH_POINTS = 24;
/** A step of less than this share of the picture adds no point. */
const MIN_STEP = 0.02;
/** A box this near to an edge is taken to be cut off by it. */
const EDGE = 0.01;

/** Sure, near and whole. A vehicle's picture should show it coming or going. */
export function clarity({ confidence, box: { x, y, width, height }, isParked }: TimedSighting): number {
  const cutOff = x < EDGE || y < EDGE || x + width > 1 - EDGE;
  return confidence * (width * height) ** (1 / 8) * (cutOff ? 0.75 : 1) * (isParked ? 0.1 : 1);
}

export interface TimedSighting extends Sighting {
  readonly at: Moment;
  /** A vehicle that had not moved since the frame before. */
  readonly isParked?: boolean;
}

interface Stay {
  readonly entered: Moment;
  seconds: number;
}

export class Journal {
  readonly track: Track;
  /** Those that they stood in at the last sighting. */
  zones: readonly string[] = [];
  readonly #stays = new Map<string, Stay>();
  #clearest: Partial<Record<Kind, TimedSighting>> = {};
  #firstSeen: Moment | undefined;
  #path: [seconds: number, x: number, y: number][] = [];
  #countedSeconds: number;

  constructor(track: Track) {
    this.track = track;
    this.#countedSeconds = track.confirmed.monotonicSeconds;
  }

  get clearest(): TimedSighting {
    const { kind, sighting, frame } = this.track;
    return this.#clearest[kind] ?? { ...sighting, kind, at: frame.at };
  }

  add(sighting: TimedSighting, zones: readonly string[]): void {
    const { at } = sighting;
    this.#firstSeen ??= at;
    this.zones = this.zones.filter((zone) => zones.includes(zone));
    this.#countTime();
    this.zones = zones;
    for (const zone of zones) if (!this.#stays.has(zone)) this.#stays.set(zone, { entered: at, seconds: 0 });
    const best = this.#clearest[sighting.kind];
    if (!best || clarity(sighting) > clarity(best)) this.#clearest[sighting.kind] = sighting;

    const { x, y } = footOf(sighting.box);
    const last = this.#path.at(-1);
    if (last && Math.hypot(x - last[1], y - last[2]) < MIN_STEP) return;
    if (this.#path.length >= MAX_PATH_POINTS) this.#path = this.#path.filter((_, i) => i % 2 === 0);
    const seconds = at.monotonicSeconds - this.track.arrived.monotonicSeconds;
    this.#path.push([Number(seconds.toFixed(1)), Number(x.toFixed(3)), Number(y.toFixed(3))]);
  }

  /** For an event that begins in mid-visit, and has no picture from before its start. */
  forgetViewsBefore(at: Moment): void {
    if (this.#firstSeen && this.#firstSeen.monotonicSeconds < at.monotonicSeconds) this.#firstSeen = at;
    if (this.clearest.at.monotonicSeconds >= at.monotonicSeconds) return;
    this.#clearest = { [this.track.kind]: { ...this.track.sighting, kind: this.track.kind, box: this.track.box, at } };
  }

  report(seconds: number): VisitorReport {
    this.#countTime();
    const { kind, arrived, confirmed } = this.track;
    const { confidence, box, at } = this.clearest;
    const present = this.track.isPresent(seconds) || seconds - this.track.followedSeconds < LINGER_SECONDS;
    const zones = [...this.#stays].map(([zone, stay]) => {
      return {
        zone,
        wallMs: stay.entered.wallMs,
        seconds: stay.seconds,
        present: present && this.zones.includes(zone),
      };
    });
    // By the monotonic clock, since the wall clock may step in mid-visit.
    const fromMs = confirmed.wallMs - Math.round(1000 * (confirmed.monotonicSeconds - arrived.monotonicSeconds));
    const view = { confidence, box, wallMs: at.wallMs, clarity: clarity(this.clearest) };
    const seenMs = (this.#firstSeen ?? at).wallMs;
    return { kind, fromMs, seenMs, toMs: confirmed.wallMs, present, view, zones, path: [...this.#path] };
  }

  #countTime(): void {
    const seconds = this.track.confirmed.monotonicSeconds;
    for (const zone of this.zones) (this.#stays.get(zone) as Stay).seconds += seconds - this.#countedSeconds;
    this.#countedSeconds = seconds;
  }
}
