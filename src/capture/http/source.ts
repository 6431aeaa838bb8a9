// A camera over HTTP: an MJPEG stream, as from ESP32-CAM or µStreamer, or an address that gives one snapshot a request.
import { clock } from '../../base/clock.ts';
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import type { Tap } from '../../image/footage.ts';
import type { Frame } from '../../image/frame.ts';
import { Mailbox } from '../mailbox.ts';
import { LoginRefused, Outage, type Source, type Stream } from '../source.ts';
import { publicName } from '../url.ts';
import { Client } from './client.ts';

/** In seconds. An interval of 0 would otherwise ask as fast as the camera can answer. */
const SHORTEST_PERIOD = 0.1;
/** After a failure, or while someone is looking, the next snapshot is at most this far away. */
const HURRIED_PERIOD = 1;
/** A busy camera fails the odd snapshot, which is no reason for an alarm. */
const MOST_FAILURES = 3;

export interface HttpOptions {
  readonly interval: number;
  readonly fingerprint?: string | undefined;
}

export function httpSource(url: URL, { interval, fingerprint }: HttpOptions): Source {
  const [name, client] = [publicName(url), new Client(url, fingerprint)];
  return { name, kind: 'network', open: async (tap) => new HttpStream(name, client, interval, tap) };
}

class HttpStream implements Stream {
  period = 0;
  readonly #client: Client;
  readonly #mailbox: Mailbox;
  readonly #closing = new AbortController();
  #hurried = false;

  constructor(name: string, client: Client, interval: number, tap: Tap | undefined) {
    this.#client = client;
    this.#mailbox = new Mailbox(tap);
    this.#poll(Math.max(interval, SHORTEST_PERIOD)).catch((error) => {
      const mistake = error instanceof Fault && !(error instanceof Outage);
      const reason = codeOf(error)?.startsWith('ERR_SSL')
        ? 'TLS failed; check the port, or try http://'
        : reasonOf(error);
      this.#mailbox.fail(mistake ? error : new Outage(`No stream from ${name} (${reason}); trying again`));
    });
  }

  read(due?: number): Promise<Frame | 'nothing'> {
    return this.#mailbox.take(due);
  }

  hurry(): void {
    this.#hurried = true;
  }

  close(): void {
    this.#closing.abort();
    this.#client.hangUp();
    this.#mailbox.close();
  }

  /** A stream never gets past the first request. */
  async #poll(period: number): Promise<never> {
    const deliver = (frame: Frame): void => this.#mailbox.put(frame);
    for (let failures = 0; ; ) {
      const asked = clock.monotonicMs();
      try {
        if ((await this.#client.get(deliver, this.#closing.signal)) === 'stream')
          throw new Outage('it ended the stream');
        [this.period, failures, this.#hurried] = [period, 0, false];
      } catch (error) {
        if (this.period === 0 || error instanceof LoginRefused || ++failures > MOST_FAILURES) throw error;
        this.hurry();
      }
      await this.#waitUntil(asked + 1000 * period);
    }
  }

  async #waitUntil(due: number): Promise<void> {
    do {
      const left = Math.max(0, due - clock.monotonicMs());
      await clock.sleep(Math.min(left, 1000 * HURRIED_PERIOD), { signal: this.#closing.signal });
      this.#closing.signal.throwIfAborted();
    } while (!this.#hurried && clock.monotonicMs() < due);
  }
}
