// The cameras that libcamera knows, and their numbers.
import { readdirSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { Fault } from '../../base/fault.ts';
import { plainText } from '../../base/text.ts';
import { notFound } from './faults.ts';
import { runGstreamer } from './gstreamer.ts';
import { cameraNumber, libcameraName } from './name.ts';

/** Well within the service's watchdog. */
const LIST_TIMEOUT_MS = 15_000;
/** libcamera ends a USB camera's id with its interface, vendor and product. */
const ON_USB = /:\d+\.\d+-[\da-f]{4}:[\da-f]{4}$/;

export interface LibcameraCamera {
  /** What `source` is set to for it. */
  readonly device: string;
  /** For people to read, such as imx219. */
  readonly name: string;
  /** libcamera's own name for it, such as /base/soc/i2c0mux/i2c@1/imx219@10. */
  readonly path: string;
  readonly onUsb: boolean;
  /** Its formats and sizes, as GStreamer prints them. */
  readonly offers: readonly string[];
}

export async function findCamera(source: string): Promise<LibcameraCamera> {
  const number = cameraNumber(source);
  const { cameras, stderr } = await runDeviceMonitor();
  const camera = cameras[number];
  if (camera) return camera;
  throw notFound(source, cameras.map(describeModule), stderr);
}

/**
 * The cameras that only libcamera can drive. If a sensor is present but libcamera cannot list it, `warn` is told why.
 */
export async function listModules(warn: (problem: string) => void): Promise<LibcameraCamera[]> {
  // A module's sensor has a v4l-subdev node and a USB camera has none, so most machines need not run GStreamer.
  if (!readdirSync('/dev').some((node) => node.startsWith('v4l-subdev'))) return [];
  try {
    const { cameras, stderr } = await runDeviceMonitor();
    if (cameras.length === 0 && stderr.includes('ERROR')) throw notFound(libcameraName(0), [], stderr);
    return cameras.filter(({ onUsb }) => !onUsb);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    warn(error.message);
    return [];
  }
}

export const describeModule = ({ device, name }: LibcameraCamera): string => `${device} (${name})`;

async function runDeviceMonitor(): Promise<{ cameras: LibcameraCamera[]; stderr: string }> {
  const run = runGstreamer('gst-device-monitor-1.0', ['Video/Source']);
  const timer = setTimeout(run.stop, LIST_TIMEOUT_MS);
  run.data.resume();
  const [listing, stderr] = await Promise.all([text(run.text), run.ended]);
  clearTimeout(timer);
  return { cameras: camerasIn(listing), stderr };
}

/** Modules are numbered as rpicam-hello numbers them. USB cameras come last, so plugging one in renumbers no module. */
export function camerasIn(listing: string): LibcameraCamera[] {
  return listing
    .split('Device found:')
    .flatMap((entry) => {
      const path = /^\s*name\s*: (.+)$/m.exec(entry)?.[1];
      return path ? [{ path, onUsb: ON_USB.test(path), offers: entry.match(/\b(video|image)\/[\w-]+,.*/g) ?? [] }] : [];
    })
    .sort((a, b) => Number(a.onUsb) - Number(b.onUsb) || (a.path > b.path ? -1 : 1))
    .map((camera, number) => ({ ...camera, device: libcameraName(number), name: nameOf(camera) }));
}

function nameOf({ path, onUsb }: Pick<LibcameraCamera, 'path' | 'onUsb'>): string {
  return onUsb ? `USB camera ${path.slice(-9)}` : plainText(/([^/]+)@\w+$/.exec(path)?.[1] ?? path);
}
