// One encoder and its readers. The latest fragments are kept, and each reader has its own place among them.
import { clock } from '../base/clock.ts';
import { Condition } from '../base/condition.ts';
import type { Demand } from './cursor.ts';
import { Encoder, type EncoderHost } from './encoder.ts';
import { type Fragment, ROUNDING_SECONDS } from './fragment.ts';
import type { Ring } from './ring.ts';
import type { Span } from './span.ts';

/** What is kept for a reader that is held up, as by a disk that is away. */
const MAX_BYTES = 32e6;
const LATELY_MS = 10 * 60_000;

interface Kept extends Fragment {
  /** Of the scene that it was made with. */
  readonly edition: number;
}

export class Broadcast implements Demand {
  readonly ring: Ring;
  readonly encoder: Encoder;
  readonly #host: EncoderHost;
  readonly #leadSeconds: number;
  /** Each reader's next fragment, counted from the first that was ever made. */
  readonly #readers = new Map<Span, number>();
  readonly #kept: Kept[] = [];
  readonly #moreFootage = new Condition();
  readonly #moreFragments = new Condition();
  #dropped = 0;
  #bytes = 0;
  #edition = 0;
  #ended = false;
  #readerLostMs = -Infinity;

  /** A reader that joins later can begin up to `leadSeconds` in the past. */
  constructor(ring: Ring, fromSeconds: number, leadSeconds: number, host: EncoderHost) {
    this.ring = ring;
    this.encoder = new Encoder(ring, ring.keyAt(fromSeconds), this, host);
    this.#host = host;
    this.#leadSeconds = leadSeconds;
  }

  get untilSeconds(): number {
    let until = -Infinity;
    for (const span of this.#readers.keys()) until = Math.max(until, span.untilSeconds);
    return until;
  }

  get open(): boolean {
    for (const span of this.#readers.keys()) if (span.open) return true;
    return false;
  }

  /** Whether the encoder or a reader has lately been too slow. */
  get lost(): boolean {
    return clock.monotonicMs() - Math.max(this.#readerLostMs, this.encoder.lostMs) < LATELY_MS;
  }

  changed(): Promise<void> {
    return this.#host.activity.rest(this.#moreFootage.wait());
  }

  wake(): void {
    this.#moreFootage.notify();
  }

  /** Whether a reader from this time can join, without the encoder working through footage that nobody wants. */
  reaches(fromSeconds: number): boolean {
    return !this.#ended && !this.encoder.finished && (this.open || this.untilSeconds >= fromSeconds);
  }

  /** What has not been encoded yet gets the new scene. What has been is not given to readers that join later. */
  changeScene(): void {
    this.#edition++;
    this.encoder.restart();
  }

  async run(): Promise<void> {
    let edition = this.#edition;
    try {
      for await (const fragment of this.encoder.fragments(() => (edition = this.#edition))) {
        this.#keep({ ...fragment, edition });
      }
    } finally {
      this.#ended = true;
      this.#moreFragments.notify();
    }
  }

  /** The span counts at once, and until `leave`. */
  join(span: Span): AsyncIterable<Fragment> {
    this.#readers.set(span, this.#dropped);
    span.onChange = () => {
      this.wake();
      this.#moreFragments.notify();
    };
    this.wake();
    return this.#read(span, this.#edition);
  }

  leave(span: Span): void {
    this.#readers.delete(span);
    this.wake();
    this.#moreFragments.notify();
  }

  /** Begins at the last keyframe before the span does. After a restart it skips what it has had, but for a keyframe. */
  async *#read(span: Span, edition: number): AsyncGenerator<Fragment> {
    let coveredSeconds = span.fromSeconds;
    let previous: Fragment | undefined;
    /** From a keyframe on, while nothing in them is new. */
    let held: Fragment[] = [];
    for (;;) {
      const wanted = this.#readers.get(span);
      if (wanted === undefined) return;
      if (wanted < this.#dropped) [this.#readerLostMs, previous, held] = [clock.monotonicMs(), undefined, []];
      const index = Math.max(wanted, this.#dropped);
      const next = this.#kept[index - this.#dropped];
      if (!span.open && (next?.fromSeconds ?? coveredSeconds) > span.untilSeconds && this.#readers.size > 1) return;
      if (!next) {
        if (this.#ended) return;
        await this.#host.activity.rest(this.#moreFragments.wait());
        continue;
      }
      this.#readers.set(span, index + 1);
      if (next.edition < edition) continue;
      if (next.header !== previous?.header) {
        previous = undefined;
        held = next.key ? [next] : next.header === held[0]?.header ? [...held, next] : [];
        if (held.length === 0 || next.toSeconds <= coveredSeconds + ROUNDING_SECONDS) continue;
      }
      const fragments = previous ? [next] : held;
      [previous, held, coveredSeconds] = [next, [], Math.max(coveredSeconds, next.toSeconds)];
      yield* fragments;
    }
  }

  #keep(fragment: Kept): void {
    const kept = this.#kept;
    kept.push(fragment);
    this.#bytes += fragment.bytes.length;
    const leadIn = kept.findLastIndex(
      ({ key, fromSeconds }) => key && fromSeconds <= fragment.toSeconds - this.#leadSeconds,
    );
    const needed = Math.min(this.#dropped + leadIn, ...this.#readers.values());
    while (this.#dropped < needed || (this.#bytes > MAX_BYTES && kept.length > 1)) {
      this.#bytes -= kept.shift()?.bytes.length ?? 0;
      this.#dropped++;
    }
    this.#moreFragments.notify();
  }
}
