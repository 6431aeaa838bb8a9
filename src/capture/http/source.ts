// A camera over HTTP: an MJPEG stream, as from ESP32-CAM or µStreamer, or an address that gives one snapshot a request.
import { clock } from '../../base/clock.ts';
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import type { Tap } from '../../image/footage.ts';
import type { Frame } from '../../image/frame.ts';
import { FrameSlot } from '../frame-slot.ts';
import { LoginRefused, Outage, type Source, type Stream } from '../source.ts';
import type { Trace } from '../trace.ts';
import { publicName } from '../url.ts';
import { Client } from './client.ts';

/** An interval of 0 would otherwise poll as fast as the camera can answer. */
const MIN_PERIOD_SECONDS = 0.1;
/** After a failure, or while someone watches the live view, the next snapshot is fetched within this time. */
const HURRIED_PERIOD_SECONDS = 1;
/** A busy camera fails the odd snapshot, which is no reason for an alarm. */
const MAX_FAILURES = 3;

export interface HttpOptions {
  readonly interval: number;
  readonly fingerprint?: string | undefined;
  readonly 'basic-login'?: boolean;
  readonly trace?: Trace | undefined;
}

export function httpSource(url: URL, options: HttpOptions): Source {
  const name = publicName(url);
  const client = new Client(url, options);
  return {
    name,
    kind: 'network',
    open: async (tap, maxPeriod) => new HttpStream(name, client, options.interval, tap, maxPeriod),
  };
}

class HttpStream implements Stream {
  period = 0;
  readonly #client: Client;
  readonly #slot: FrameSlot;
  readonly #closing = new AbortController();
  readonly #intervalSeconds: number;
  #maxPeriod: number;
  #hurried = false;

  constructor(name: string, client: Client, intervalSeconds: number, tap: Tap | undefined, maxPeriod = Infinity) {
    this.#intervalSeconds = intervalSeconds;
    this.#maxPeriod = maxPeriod;
    this.#client = client;
    this.#slot = new FrameSlot(tap);
    this.#poll().catch((error) => {
      const isPermanent = error instanceof Fault && !(error instanceof Outage);
      const reason = codeOf(error)?.startsWith('ERR_SSL')
        ? 'TLS failed; check the port, or try http://'
        : reasonOf(error);
      this.#slot.fail(isPermanent ? error : new Outage(`No stream from ${name} (${reason}); trying again`));
    });
  }

  read(dueSeconds?: number): Promise<Frame | 'nothing'> {
    return this.#slot.take(dueSeconds);
  }

  hurry(): void {
    this.#hurried = true;
  }

  setTap(tap: Tap | undefined, maxPeriod = Infinity): void {
    this.#slot.tap = tap;
    this.#maxPeriod = maxPeriod;
    if (tap) this.hurry();
  }

  close(): void {
    this.#closing.abort();
    this.#client.disconnect();
    this.#slot.close();
  }

  /** Polls for snapshots. For an MJPEG stream, the first request simply never ends. */
  async #poll(): Promise<never> {
    const onFrame = (frame: Frame): void => this.#slot.put(frame);
    for (let failures = 0; ; ) {
      const requestedMs = clock.monotonicMs();
      const periodSeconds = Math.max(Math.min(this.#intervalSeconds, this.#maxPeriod), MIN_PERIOD_SECONDS);
      try {
        if ((await this.#client.get(onFrame, this.#closing.signal)) === 'stream')
          throw new Outage('it ended the stream');
        this.period = periodSeconds;
        failures = 0;
        this.#hurried = false;
      } catch (error) {
        if (this.period === 0 || error instanceof LoginRefused || ++failures > MAX_FAILURES) throw error;
        this.hurry();
      }
      await this.#waitUntil(requestedMs + 1000 * periodSeconds);
    }
  }

  async #waitUntil(dueMs: number): Promise<void> {
    do {
      const remainingMs = Math.max(0, dueMs - clock.monotonicMs());
      await clock.sleep(Math.min(remainingMs, 1000 * HURRIED_PERIOD_SECONDS), { signal: this.#closing.signal });
      this.#closing.signal.throwIfAborted();
    } while (!this.#hurried && clock.monotonicMs() < dueMs);
  }
}
