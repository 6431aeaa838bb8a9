// A camera that only libcamera can drive, such as a Raspberry Pi's module.
import { clock } from '../../base/clock.ts';
import type { Tap } from '../../image/footage.ts';
import { FrameSlot } from '../frame-slot.ts';
import { type Source, type Stream, withMaxPeriod } from '../source.ts';
import { findCamera } from './cameras.ts';
import { failed, refusedMode } from './faults.ts';
import type { Run } from './gstreamer.ts';
import { findModes, type ModeRequest } from './modes.ts';
import { cameraNumber } from './name.ts';
import { framesOf, type Request, startPipeline } from './pipeline.ts';

/** Exposure is adjusted frame by frame, so a sensor any slower would take many seconds to follow the light. */
const MIN_SENSOR_FPS = 10;
const MAX_FPS = 30;
/** Each try starts libcamera twice, which a small board should not do without a rest. */
const RETRY_DELAY_MS = 4000;

export interface LibcameraOptions extends ModeRequest {
  readonly interval: number;
  readonly controls: Readonly<Record<string, number>>;
}

/** The frames a second to hand over. At least one, so that a working camera can be told from a stalled one. */
const wantedFps = ({ interval }: LibcameraOptions): number => Math.min(Math.max(1 / interval, 1), MAX_FPS);

export function libcameraSource(name: string, options: LibcameraOptions): Source {
  cameraNumber(name);
  let last: LibcameraStream | undefined;
  let nextTryMs = 0;
  return {
    name,
    kind: 'device',
    async open(tap, maxPeriod) {
      // Wait for the previous run to end, or it would still hold the camera.
      await Promise.all([last?.ended, clock.sleep(Math.max(0, nextTryMs - clock.monotonicMs()))]);
      nextTryMs = clock.monotonicMs() + RETRY_DELAY_MS;
      const { path, offers } = await findCamera(name);
      const asked = withMaxPeriod(options, maxPeriod);
      last = new LibcameraStream(name, requestsFor(path, offers, asked), asked, tap);
      return last;
    },
  };
}

/** Best first. A camera lists no frame rates, and refuses a mode whose rate it cannot keep. */
function requestsFor(path: string, offers: readonly string[], options: LibcameraOptions): Request[] {
  const fps = wantedFps(options);
  const sensorFps = Math.round(fps * Math.ceil(MIN_SENSOR_FPS / fps));
  return findModes(offers, options).flatMap((mode) => [
    { path, mode, fps, sensorFps },
    { path, mode, fps, sensorFps: undefined },
  ]);
}

class LibcameraStream implements Stream {
  readonly warnings: string[];
  readonly fixedPeriod: number;
  readonly ended: Promise<void>;
  readonly #slot: FrameSlot;
  #run: Run | undefined;
  #closed = false;

  constructor(name: string, requests: readonly Request[], options: LibcameraOptions, tap?: Tap) {
    this.fixedPeriod = 1 / wantedFps(options);
    this.#slot = new FrameSlot(tap);
    const hasControls = Object.keys(options.controls).length > 0;
    this.warnings = hasControls ? ['Controls are not set through libcamera; take them out of the config'] : [];
    this.ended = this.#pump(requests).then(
      (stderr) => this.#slot.fail(failed(name, stderr)),
      (error) => this.#slot.fail(error),
    );
  }

  read(dueSeconds?: number): ReturnType<Stream['read']> {
    return this.#slot.take(dueSeconds);
  }

  setTap(tap: Tap | undefined): void {
    this.#slot.tap = tap;
  }

  close(): void {
    this.#closed = true;
    this.#run?.stop();
    this.#slot.close();
  }

  /** Streams with the first request that the camera accepts, and returns GStreamer's standard error when that ends. */
  async #pump(requests: readonly Request[]): Promise<string> {
    let stderr = '';
    for (const request of requests) {
      this.#run = startPipeline(request);
      for await (const frame of framesOf(this.#run, request.mode)) this.#slot.put(frame);
      stderr = await this.#run.ended;
      if (this.#closed || !refusedMode(stderr)) break;
    }
    return stderr;
  }
}
