// Follows the parts of one event's clip while they are written.
import { clock } from '../../base/clock.ts';
import { clipPath, finished, type StartRecord, type StoreReader, UNFINISHED } from '../../store/reader.ts';
import { type Piece, PieceCutter } from './pieces.ts';

/** Looking for a later part lists a day's folder, so it is done only while no part grows, and seldom if none ever has. */
const [SEEK_EVERY_MS, SELDOM_MS] = [1500, 10_000];
/** A finished part with more than this still to send in pieces is better sent whole. */
const MAX_TAIL_SECONDS = 4;

export class LiveVideo {
  /** The parts that have been finished so far. */
  readonly finished = new Set<string>();
  readonly #store: StoreReader;
  readonly #event: Pick<StartRecord, 'id' | 'kind' | 'start'>;
  #part: { readonly path: string; readonly cutter: PieceCutter } | undefined;
  #soughtMs = clock.monotonicMs();

  constructor(store: StoreReader, event: Pick<StartRecord, 'id' | 'kind' | 'start'>) {
    this.#store = store;
    this.#event = event;
  }

  /** Undefined while none is due. */
  async nextPiece(): Promise<Piece | undefined> {
    const nowMs = clock.monotonicMs();
    if (!this.#part || nowMs - this.#part.cutter.grewMs >= SEEK_EVERY_MS) await this.#seek(nowMs);
    if (!this.#part) return undefined;
    const { path, cutter } = this.#part;
    if (!(await this.#store.has(path))) return cutter.next(nowMs);
    const tail = cutter.waitingSeconds <= MAX_TAIL_SECONDS ? await cutter.next(nowMs, true) : undefined;
    if (!tail) {
      this.finished.add(path);
      await this.close();
    }
    return tail;
  }

  async close(): Promise<void> {
    await this.#part?.cutter.close();
    this.#part = undefined;
  }

  /** Moves on to the latest part, once the one before has nothing more to give. */
  async #seek(nowMs: number): Promise<void> {
    const hasClip = this.#part !== undefined || this.finished.size > 0;
    const isDue = nowMs - this.#soughtMs >= (hasClip ? SEEK_EVERY_MS : SELDOM_MS);
    if (isDue) this.#soughtMs = nowMs;
    const parts = isDue ? await this.#store.clipsSoFar(this.#event) : [];
    for (const part of parts) if (!part.endsWith(UNFINISHED) && part !== this.#part?.path) this.finished.add(part);
    const path = finished(parts.at(-1) ?? (hasClip ? '' : clipPath(this.#event.id)));
    if (!path || path === this.#part?.path || this.finished.has(path)) return;
    if ((this.#part?.cutter.waitingSeconds ?? 0) > 0) return;
    const file = await this.#store.open(path);
    if (!file) return;
    await this.close();
    this.#part = { path, cutter: new PieceCutter(file, path, nowMs) };
  }
}
