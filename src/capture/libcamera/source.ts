// A camera that only libcamera can drive, such as a Raspberry Pi's module.
import { clock } from '../../base/clock.ts';
import type { Tap } from '../../image/footage.ts';
import { Mailbox } from '../mailbox.ts';
import type { Source, Stream } from '../source.ts';
import { findCamera } from './cameras.ts';
import { failed, refusedMode } from './faults.ts';
import type { Run } from './gstreamer.ts';
import { findModes, type Wish } from './modes.ts';
import { cameraNumber } from './name.ts';
import { framesOf, type Request, startPipeline } from './pipeline.ts';

/** Exposure is adjusted frame by frame, so a sensor any slower would take many seconds to follow the light. */
const SLOWEST_SENSOR = 10;
const FASTEST = 30;
/** Each try starts libcamera twice, which a small board should not do without a rest. */
const BETWEEN_TRIES_MS = 4000;

export interface LibcameraOptions extends Wish {
  readonly interval: number;
  readonly controls: Readonly<Record<string, number>>;
}

/** The frames a second to hand over. At least one, so that a working camera can be told from a stalled one. */
const wantedRate = ({ interval }: LibcameraOptions): number => Math.min(Math.max(1 / interval, 1), FASTEST);

export function libcameraSource(name: string, options: LibcameraOptions): Source {
  cameraNumber(name);
  let last: LibcameraStream | undefined;
  let nextTry = 0;
  return {
    name,
    kind: 'device',
    async open(tap) {
      // Until the last run has ended, it would be the other program that holds the camera.
      await Promise.all([last?.ended, clock.sleep(Math.max(0, nextTry - clock.monotonicMs()))]);
      nextTry = clock.monotonicMs() + BETWEEN_TRIES_MS;
      const { path, offers } = await findCamera(name);
      last = new LibcameraStream(name, requestsFor(path, offers, options), options, tap);
      return last;
    },
  };
}

/** Best first. A camera lists no frame rates, and refuses a mode whose rate it cannot keep. */
function requestsFor(path: string, offers: readonly string[], options: LibcameraOptions): Request[] {
  const rate = wantedRate(options);
  const sensorRate = Math.round(rate * Math.ceil(SLOWEST_SENSOR / rate));
  return findModes(offers, options).flatMap((mode) => [
    { path, mode, rate, sensorRate },
    { path, mode, rate, sensorRate: undefined },
  ]);
}

class LibcameraStream implements Stream {
  readonly warnings: string[];
  readonly ended: Promise<void>;
  readonly #mailbox: Mailbox;
  #run: Run | undefined;
  #closed = false;

  constructor(name: string, requests: readonly Request[], { controls }: LibcameraOptions, tap?: Tap) {
    this.#mailbox = new Mailbox(tap);
    const hasControls = Object.keys(controls).length > 0;
    this.warnings = hasControls ? ['Controls are not set through libcamera; take them out of the config'] : [];
    this.ended = this.#pump(requests).then(
      (stderr) => this.#mailbox.fail(failed(name, stderr)),
      (error) => this.#mailbox.fail(error),
    );
  }

  read(due?: number): ReturnType<Stream['read']> {
    return this.#mailbox.take(due);
  }

  close(): void {
    this.#closed = true;
    this.#run?.stop();
    this.#mailbox.close();
  }

  /** Runs the first request that the camera takes, and gives what it said as it ended. */
  async #pump(requests: readonly Request[]): Promise<string> {
    let stderr = '';
    for (const request of requests) {
      this.#run = startPipeline(request);
      for await (const frame of framesOf(this.#run, request.mode)) this.#mailbox.put(frame);
      stderr = await this.#run.ended;
      if (this.#closed || !refusedMode(stderr)) break;
    }
    return stderr;
  }
}
