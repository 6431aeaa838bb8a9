// One ffmpeg's place in the ring. It reads as far as the readers want, and waits while that is not yet known.
import { type Footage, isKey } from '../image/footage.ts';
import type { Ring, Timed } from './ring.ts';
import type { Span } from './span.ts';

export interface Demand extends Readonly<Pick<Span, 'untilSeconds' | 'open'>> {
  /** Resolves after a change to the ring or to the demand. */
  changed(): Promise<void>;
  wake(): void;
}

export interface Placed extends Timed {
  readonly position: number;
}

export class Cursor {
  /** In the ring, of what is to be read next. */
  position: number;
  /** It has read all that is wanted, or that there will be. */
  finished = false;
  stopped = false;
  readonly #ring: Ring;
  readonly #demand: Demand;
  readonly #onLost: () => void;
  #needsKey = true;

  /** `onLost` is called when the ring has let go of footage before it was read. */
  constructor(ring: Ring, position: number, demand: Demand, onLost: () => void) {
    this.#onLost = onLost;
    this.#ring = ring;
    this.position = position;
    this.#demand = demand;
  }

  /** Ends the reading early. */
  stop(): void {
    this.stopped = true;
    this.#demand.wake();
  }

  /** A copy of what comes next, once it is there. It begins with a keyframe, and is undefined at the end. */
  async read(): Promise<Placed | undefined> {
    const ring = this.#ring;
    while (!this.stopped && !this.finished) {
      if (this.position < ring.first) {
        [this.position, this.#needsKey] = [ring.first, true];
        this.#onLost();
      }
      const next = ring.at(this.position);
      const { untilSeconds, open } = this.#demand;
      const mayResume = open && !ring.stopped;
      // A pause in the motion waits in the ring for as long as it can, since it may never be wanted.
      if (next && (next.seconds <= untilSeconds || (mayResume && !ring.canKeep(next)))) {
        const [{ footage, seconds, intake }, position] = [next, this.position++];
        this.#needsKey &&= !isKey(footage);
        if (!this.#needsKey) return { footage: copyOf(footage), seconds, intake, position };
      } else if (mayResume || (!next && !ring.stopped && untilSeconds > -Infinity)) await this.#demand.changed();
      else this.finished = true;
    }
  }
}

const copyOf = (footage: Footage): Footage => ({ ...footage, data: Buffer.from(footage.data) });
