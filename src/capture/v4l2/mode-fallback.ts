// Cameras list modes that they then refuse. This finds a mode that starts, and warns if it is worse than the best.
import { clock } from '../../base/clock.ts';
import { codeOf, Fault, messageOf } from '../../base/fault.ts';
import { V4L2 } from './abi.ts';
import { type Device, withDevice } from './device.ts';
import { findModes, inSeconds, type Mode, type ModeRequest, modesWhere } from './format.ts';

/** No other mode would fare better after these. */
const FATAL_CODES = ['ENOENT', 'ENODEV', 'ENXIO', 'EACCES', 'EPERM', 'EBUSY'];
/** A camera that does not answer costs 5 s a request, and systemd's watchdog waits 30. */
const TIMEOUT_MS = 14_000;

/** Calls `start` with one mode after another until it succeeds. If all fail, the first error is thrown. */
export function startBest<T>(path: string, request: ModeRequest, start: (mode: Mode, best: Mode) => T): T {
  const deadlineMs = clock.monotonicMs() + TIMEOUT_MS;
  const errors: unknown[] = [];
  let best: Mode | undefined;
  for (const offered of modesToTry(path, request)) {
    best ??= offered;
    // From a camera, ENOSPC means that USB bandwidth has run out. Only compressed frames need less.
    const isBusFull = errors.some((error) => codeOf(error) === 'ENOSPC');
    if (isBusFull && (offered.format !== 'MJPEG' || request.format !== 'auto')) continue;
    for (const mode of [offered, { ...offered, period: undefined }]) {
      try {
        return start(mode, best);
      } catch (error) {
        if (!isRefusal(error)) throw error;
        errors.push(error);
        if (clock.monotonicMs() > deadlineMs) throw errors[0];
        if (!(mode.period && mayBeTheRate(error))) break;
      }
    }
  }
  throw errors[0];
}

function isRefusal(error: unknown): boolean {
  const code = codeOf(error);
  return code === undefined ? error instanceof Fault : !FATAL_CODES.includes(code);
}

/** A camera may agree to a rate, and then start only at its own. */
const mayBeTheRate = (error: unknown): boolean => messageOf(error).startsWith('STREAMON') && codeOf(error) !== 'ENOSPC';

function* modesToTry(path: string, request: ModeRequest): Generator<Mode> {
  yield* withDevice(path, (device) => {
    if (!device.captures()) throw new Fault(`${path} gives no pictures; mywebcam cameras lists the devices that do`);
    return findModes(device, request);
  });
  if (request.format === 'auto') return;
  yield* withDevice(path, (device) => modesWhere(device, request, (format) => format !== request.format));
}

/** Warnings for a started `mode` that serves the settings less well than the `best` on offer would have. */
export function fallbackWarnings(device: Device, request: ModeRequest, mode: Mode, best: Mode): string[] {
  const named = ({ format, width, height }: Mode): string => `${width}x${height} ${format}`;
  const lostFormat = request.format !== 'auto' && mode.format !== request.format;
  if (lostFormat || mode.width !== best.width || mode.height !== best.height) {
    return [`The camera would not send ${named(best)}, so this is ${named(mode)}; set size and format to match`];
  }
  const reply = device.optionalIoctl('G_PARM', { type: V4L2.BUF_TYPE_VIDEO_CAPTURE });
  const denominator = reply?.get('parm.capture.timeperframe.denominator');
  if (!reply || !denominator || !best.period) return [];
  const period = reply.get('parm.capture.timeperframe.numerator') / denominator;
  // A faster rate needs no warning, since surplus frames are dropped.
  if (period <= 1.05 * Math.max(request.interval, inSeconds(best.period))) return [];
  const [asked, got] = [inSeconds(best.period), period].map((seconds) => Number((1 / seconds).toFixed(1)));
  return [
    `The camera would not send ${asked} frames a second, only ${got}; set a longer interval, a lower clip-rate or a smaller size`,
  ];
}
