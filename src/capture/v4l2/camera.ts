// One open, memory-mapped stream from a V4L2 camera.
import { clock } from '../../base/clock.ts';
import { codeOf, Fault, messageOf } from '../../base/fault.ts';
import type { Tap } from '../../image/footage.ts';
import type { Frame, RawLayout } from '../../image/frame.ts';
import { sensorBehind } from '../camera-link.ts';
import { READ_TIMEOUT_MS, type Source, type Stream, withMaxPeriod } from '../source.ts';
import { V4L2 } from './abi.ts';
import { setControls } from './controls.ts';
import { Device } from './device.ts';
import { inSeconds, type Mode, type ModeRequest, setMode } from './format.ts';
import { fallbackWarnings, startBest } from './mode-fallback.ts';

/** How many buffers to request. Clips also need the frames that arrive while one is being judged. */
const BUFFERS = { judging: 4, recording: 8 };
const QUEUE = { type: V4L2.BUF_TYPE_VIDEO_CAPTURE, memory: V4L2.MEMORY_MMAP };

export interface CameraOptions extends ModeRequest {
  readonly controls: Readonly<Record<string, number>>;
}

export function cameraSource(path: string, options: CameraOptions): Source {
  return {
    name: path,
    kind: 'device',
    async open(tap, maxPeriod) {
      const asked = withMaxPeriod(options, maxPeriod);
      let sensor = path;
      try {
        sensor = sensorBehind(path);
        return startBest(sensor, asked, (mode, best) => new CameraStream(sensor, asked, mode, best, tap));
      } catch (error) {
        throw toFault(error, sensor, 'starting');
      }
    },
  };
}

class CameraStream implements Stream {
  readonly warnings: string[];
  readonly fixedPeriod: number | undefined;
  readonly #path: string;
  #tap: Tap | undefined;
  readonly #device: Device;
  readonly #layout: RawLayout | 'MJPEG';
  readonly #buffers: Buffer[] = [];
  /** The buffer that holds the last frame. It stays dequeued until the next read. */
  #dequeuedIndex: number | undefined;

  constructor(path: string, options: CameraOptions, mode: Mode, best: Mode, tap: Tap | undefined) {
    const device = new Device(path);
    this.fixedPeriod = mode.period && inSeconds(mode.period);
    this.#path = path;
    this.#tap = tap;
    this.#device = device;
    try {
      this.#layout = setMode(device, mode);
      const count = device
        .ioctl('REQBUFS', { ...QUEUE, count: tap ? BUFFERS.recording : BUFFERS.judging })
        .get('count');
      for (let index = 0; index < count; index++) {
        const buffer = device.ioctl('QUERYBUF', { ...QUEUE, index });
        this.#buffers.push(device.map(buffer.get('m.offset'), buffer.get('length')));
        device.ioctl('QBUF', { ...QUEUE, index });
      }
      device.ioctl('STREAMON', { value: QUEUE.type });
      // Some cameras reset their controls when a stream starts.
      this.warnings = [...fallbackWarnings(device, options, mode, best), ...setControls(device, options.controls)];
    } catch (error) {
      device.close();
      throw error;
    }
  }

  async read(): Promise<Frame | 'nothing'> {
    try {
      this.#requeue();
      if (!(await this.#device.wait(READ_TIMEOUT_MS))) return 'nothing';
      // A driver that polls as readable but has no frame must not make the loop spin.
      return this.#newest() ?? (await clock.sleep(50).then(() => 'nothing' as const));
    } catch (error) {
      throw toFault(error, this.#path, 'reading');
    }
  }

  setTap(tap: Tap | undefined): void {
    this.#tap = tap;
  }

  close(): void {
    this.#device.close();
  }

  #newest(): Frame | undefined {
    let frame: Frame | undefined;
    for (let left = this.#buffers.length; left > 0; left--) {
      const buffer = this.#device.ioctlExpecting('EAGAIN', 'DQBUF', QUEUE);
      if (!buffer) break;
      this.#requeue();
      this.#dequeuedIndex = buffer.get('index');
      const data = this.#buffers[this.#dequeuedIndex]?.subarray(0, buffer.get('bytesused'));
      if (!data || buffer.get('flags') & V4L2.BUF_FLAG_ERROR) {
        frame = { format: 'damaged', reason: 'frame flagged as bad by the driver' };
        continue;
      }
      frame = this.#layout === 'MJPEG' ? { format: 'MJPEG', data } : { ...this.#layout, data };
      this.#tap?.(frame);
    }
    return frame;
  }

  #requeue(): void {
    if (this.#dequeuedIndex !== undefined) this.#device.ioctl('QBUF', { ...QUEUE, index: this.#dequeuedIndex });
    this.#dequeuedIndex = undefined;
  }
}

function toFault(error: unknown, path: string, during: 'starting' | 'reading'): unknown {
  switch (codeOf(error)) {
    case undefined:
      return error;
    case 'ENOENT':
    case 'ENODEV':
    case 'ENXIO':
      return new Fault(`No camera at ${path}; plug it in, or see mywebcam cameras`);
    case 'EACCES':
    case 'EPERM':
      return new Fault(`No permission to open ${path}; join the group video: sudo usermod -aG video $USER`);
    case 'EBUSY':
      return new Fault(`Camera ${path} is busy: another program holds it; find it with sudo fuser -v ${path}`);
    case 'ENOSPC':
      return new Fault(`Not enough USB bandwidth for ${path}; use another port or a smaller size`);
    default:
      // EPROTO is a garbled transfer. The other errors of a start are the camera's or the driver's own answers.
      if (during === 'starting' && codeOf(error) !== 'EPROTO') {
        const cure = 'try another size, or plug it in again; sudo dmesg has the details';
        return new Fault(`Camera ${path} would not start (${messageOf(error)}); ${cure}`);
      }
      return new Fault(`Camera ${path} failed (${messageOf(error)}); check its cable and power`);
  }
}
