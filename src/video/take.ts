// One event's stretch of the ring: from the lead-in until shortly after its last motion, which is not known yet.
import { Condition } from '../base/condition.ts';
import { type Footage, isKey } from '../image/footage.ts';
import type { Ring, Timed } from './ring.ts';

export class Take {
  readonly ring: Ring;
  /** In the ring, of what is to be read next. */
  position: number;
  /** Footage up to this time belongs in the clip. */
  until: number;
  /** The event is going on. */
  open = true;
  /** Whether the ring let go of footage before it was read. */
  lost = false;
  /** It has read all that it can for now. */
  waiting = false;
  readonly #news = new Condition();
  readonly #rested: Condition;
  #needsKey = true;

  /** `rested` is notified whenever it starts to wait. */
  constructor(ring: Ring, seconds: number, until: number, rested: Condition) {
    this.ring = ring;
    this.position = ring.leadIn(seconds);
    this.until = until;
    this.#rested = rested;
  }

  /** To be called after a change to the ring, `until` or `open`. */
  wake(): void {
    this.waiting = false;
    this.#news.notify();
  }

  /** A copy of what comes next, once it is there. Undefined at the end. */
  async read(): Promise<Timed | undefined> {
    const { ring } = this;
    for (;;) {
      if (this.position < ring.first) [this.position, this.lost, this.#needsKey] = [ring.first, true, true];
      const next = ring.at(this.position);
      const mayResume = this.open && !ring.stopped;
      if (next && (next.seconds <= this.until || (mayResume && !ring.canKeep(next)))) {
        this.position++;
        this.#needsKey &&= !isKey(next.footage);
        if (!this.#needsKey) return { seconds: next.seconds, footage: copyOf(next.footage) };
      } else if (mayResume || !(next || ring.stopped)) await this.#wait();
      else return undefined;
    }
  }

  #wait(): Promise<void> {
    this.waiting = true;
    this.#rested.notify();
    return this.#news.wait();
  }
}

const copyOf = (footage: Footage): Footage => ({ ...footage, data: Buffer.from(footage.data) });
