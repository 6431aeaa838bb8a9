// monitor.png and diff.png. Each is some twenty times a picture's size, so they are written sparingly.
import { clock } from '../../base/clock.ts';
import { Serial } from '../../base/serial.ts';
import { drawDiff } from '../../image/diff-png.ts';
import type { Photo } from '../../image/photo.ts';
import { sameSize } from '../../image/pixels.ts';
import { encodePng } from '../../image/png.ts';
import { type StoreWriter, type TimeRange, touches } from '../../store/writer.ts';
import type { Feature, Host, JudgedFrame, OpenEvent } from '../feature.ts';

/** During an event, monitor.png waits for both: this long, and for pictures of this many times its own size. */
const PAUSE = { ms: 30_000, timesItsSize: 3 };

export const create = ({ store }: Host): Feature => new MonitorPng(store);

class MonitorPng implements Feature {
  readonly #store: StoreWriter;
  readonly #turns = new Serial();
  /** The last frame that the detector kept, and the one that monitor.png shows. */
  #latest: Photo | undefined;
  #shown: Photo | undefined;
  #pendingDiff: readonly [before: Photo, after: Photo] | undefined;
  #inEvent = false;
  /** Whether the latest frame is to be drawn without a pause. */
  #urgent = false;
  #pause = { untilMs: 0, untilBytesWritten: 0 };

  constructor(store: StoreWriter) {
    this.#store = store;
    store.onErase((spans) => this.#forget(spans));
  }

  onEventStart({ kind }: OpenEvent, frame?: JudgedFrame): void {
    if (kind !== 'motion') return;
    if (this.#latest && frame?.motion) this.#pendingDiff = [this.#latest, frame.photo()];
    this.#inEvent = this.#urgent = true;
  }

  onFrame(frame: JudgedFrame): void {
    if (!frame.motion && !frame.first) return;
    this.#latest = frame.photo();
    this.#urgent ||= !this.#inEvent;
    this.#drawIfDue();
  }

  onEventEnd({ kind }: OpenEvent): void {
    if (kind !== 'motion') return;
    this.#inEvent = false;
    this.#urgent = true;
    this.#drawIfDue();
  }

  /** Makes up for a write that failed. */
  onDiskChecked(): void {
    this.#drawIfDue();
  }

  async settle(): Promise<undefined> {
    await this.#turns.idle();
  }

  close(): Promise<void> {
    this.#urgent = true;
    this.#drawIfDue();
    return this.#turns.idle();
  }

  /** A deleted event must not be drawn, nor be the "before" of the next diff. */
  #forget(spans: readonly TimeRange[]): Promise<void> {
    const goes = (photo: Photo | undefined): boolean => photo !== undefined && touches(spans, photo.wallMs);
    if (goes(this.#latest)) this.#latest = undefined;
    if (goes(this.#shown)) this.#shown = undefined;
    if (this.#pendingDiff?.some(goes)) this.#pendingDiff = undefined;
    return this.#turns.run(async () => {});
  }

  get #isDue(): boolean {
    const { untilMs, untilBytesWritten } = this.#pause;
    const paused = clock.monotonicMs() < untilMs || this.#store.bytesWritten < untilBytesWritten;
    return this.#latest !== this.#shown && (this.#urgent || !paused);
  }

  #drawIfDue(): void {
    if (this.#turns.length < 2 && this.#isDue) void this.#turns.run(() => this.#draw());
  }

  /** The pictures and the diff are written first, so that whatever monitor.png sets off finds them there. */
  async #draw(): Promise<void> {
    const [photo, diff] = [this.#latest, this.#pendingDiff];
    if (!photo || !this.#isDue) return;
    this.#pendingDiff = undefined;
    this.#urgent = false;
    await this.#store.flushed();
    if (diff) await this.#store.writeFile('diff.png', () => diffPng(...diff));
    const bytes = await this.#store.writeFile('monitor.png', async () => encodePng(await photo.pixels()));
    if (bytes === 0) {
      this.#urgent = true;
      return;
    }
    this.#shown = photo;
    const untilBytesWritten = this.#store.bytesWritten + PAUSE.timesItsSize * bytes;
    this.#pause = { untilMs: clock.monotonicMs() + PAUSE.ms, untilBytesWritten };
  }
}

async function diffPng(before: Photo, after: Photo): Promise<Uint8Array | undefined> {
  const [a, b] = [await before.unstamped(), await after.unstamped()];
  return sameSize(a, b) ? encodePng(await drawDiff(a, b)) : undefined;
}
