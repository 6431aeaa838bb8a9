// Keeps frames coming: opens the source, lets it settle, notices silence, and opens it again.
import { clock, monotonicSeconds } from '../base/clock.ts';
import type { Tap } from '../image/footage.ts';
import type { Frame } from '../image/frame.ts';
import { LoginRefused, Outage, type Source, type Stream } from './source.ts';

/** In seconds. A camera may take long over its first frame, and a network may hiccup. */
const SILENCE = { first: 10, device: 5, network: 8, recording: Infinity };
/** Seconds after which a frame is taken although none is due, to know that the camera is alive. */
const PROOF_OF_LIFE = 0.9;
/** Short and constant: a camera that is back should be watching at once. */
const RETRY_MS = 1000;
/** After each refused login on end. The first is short, since a camera that is starting may refuse the right one. */
const LOGIN_MINUTES = [2, 5, 15, 30];

export class ReconnectingStream {
  readonly source: Source;
  /** When the last read came back. */
  seconds = 0;
  readonly #settle: number;
  readonly #tap: Tap | undefined;
  #stream: Stream | undefined;
  #failed = false;
  #refusals = 0;
  /** No login is tried before this time. */
  #barred = -Infinity;
  #heard = 0;
  /** Undefined until the stream's first frame. */
  #settled: number | undefined;

  constructor(source: Source, settle: number, tap?: Tap) {
    // A clip does not begin with frames whose exposure has not settled.
    this.#tap =
      tap && ((footage) => (this.#settle === 0 || this.seconds >= (this.#settled ?? Infinity)) && tap(footage));
    this.source = source;
    this.#settle = source.kind === 'device' ? settle : 0;
  }

  get warnings(): readonly string[] {
    return this.#stream?.warnings ?? [];
  }

  /** Comes back within a second or two, whatever the camera does. After a `Fault`, the next call starts afresh. */
  async next(stop?: AbortSignal, due = 0): Promise<Frame | 'nothing' | 'ended'> {
    if (!this.#stream && monotonicSeconds() < this.#barred) return this.#rest(stop);
    try {
      return this.#vet(await (this.#stream ?? (await this.#open())).read(Math.min(due, this.#heard + PROOF_OF_LIFE)));
    } catch (error) {
      this.close();
      this.#failed = true;
      if (error instanceof LoginRefused) {
        this.#refusals++;
        this.#barred = monotonicSeconds() + 60 * this.#loginMinutes;
      }
      throw error;
    }
  }

  /** A fault that `next` threw, as the status gives it. */
  explain(fault: Error): string {
    if (!(fault instanceof LoginRefused)) return fault.message;
    return `${fault.message}; waiting ${this.#loginMinutes} minutes between tries, since cameras lock out those who keep trying`;
  }

  hurry(): void {
    this.#stream?.hurry?.();
  }

  /** The next call to `next` opens the source again. */
  close(): void {
    this.#stream?.close();
    this.#stream = undefined;
  }

  get #loginMinutes(): number {
    return Math.max(...LOGIN_MINUTES.slice(0, this.#refusals));
  }

  async #rest(signal: AbortSignal | undefined): Promise<'nothing'> {
    await clock.sleep(RETRY_MS, { signal });
    this.seconds = monotonicSeconds();
    return 'nothing';
  }

  async #open(): Promise<Stream> {
    if (this.#failed) await clock.sleep(RETRY_MS);
    this.#stream = await this.source.open(this.#tap);
    [this.#heard, this.#settled] = [monotonicSeconds(), undefined];
    return this.#stream;
  }

  #vet(frame: Frame | 'nothing' | 'ended'): Frame | 'nothing' | 'ended' {
    const now = monotonicSeconds();
    this.seconds = now;
    if (typeof frame === 'object') {
      this.#heard = now;
      this.#refusals = 0;
      this.#settled ??= now + this.#settle;
      return now >= this.#settled ? frame : 'nothing';
    }
    const { kind, name } = this.source;
    const patience = Math.max(SILENCE[kind], this.#settled === undefined ? SILENCE.first : 0);
    const overdue = now - this.#heard - (this.#stream?.period ?? 0);
    if (overdue >= patience) throw new Outage(`No frames from ${name}: the camera has stalled; reopening it`);
    return frame;
  }
}
