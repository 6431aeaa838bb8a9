// What kind of sensor a node is. V4L2 has no flag for infrared, so that is guessed from the formats and the name.
import { V4L2 } from './abi.ts';
import { type Device, withDevice } from './device.ts';
import { enumerateFormats, enumerateFrameSizes, FORMATS } from './format.ts';

const INFRARED_NAME = /\bIR\b|infra-?red/i;
const GREY_CODE = /^(GREY|Y\d\d|Y8I|Z16)/;

export interface Sensor {
  /** Its formats have no colour. */
  readonly grey: boolean;
  /** It is grey, or its name says so. */
  readonly infrared: boolean;
  /** It has a format that mywebcam reads. */
  readonly readable: boolean;
  /** It is also a whole camera, and not one stage of a pipeline that something else must set up. */
  readonly standalone: boolean;
  /** In its largest picture. */
  readonly pixels: number;
}

/** Undefined for a node that gives no pictures. */
export function examineSensor(path: string, names: string, index: string | undefined): Sensor | undefined {
  try {
    return withDevice(path, (device) => (device.captures() ? sensorOf(device, names) : undefined));
  } catch {
    // Without permission to open the node, go by convention: a device's first node is its capture node.
    const guess = { grey: false, infrared: INFRARED_NAME.test(names), readable: true, standalone: false, pixels: 0 };
    return index === '0' ? guess : undefined;
  }
}

function sensorOf(device: Device, names: string): Sensor {
  const offered = enumerateFormats(device);
  // Infrared sensors offer MJPEG too, so only an uncompressed format shows whether there is colour.
  const plain = [...offered.keys()].filter((name) => FORMATS.get(name) !== 'MJPEG');
  const grey = plain.length > 0 && plain.every((name) => GREY_CODE.test(name));
  const readable = [...offered.keys()].some((name) => FORMATS.has(name));
  const sizes = [...offered.values()].flatMap((code) => enumerateFrameSizes(device, code));
  return {
    grey,
    infrared: grey || INFRARED_NAME.test(names),
    readable,
    standalone: readable && !device.can(V4L2.CAP_IO_MC) && device.optionalIoctl('G_INPUT', {}) !== undefined,
    pixels: Math.max(0, ...sizes.map(({ width, height }) => width * height)),
  };
}

/**
 * Sorts one camera's sensors, the one to watch first. A name such as "RGB-IR Camera" may be on both, and some infrared
 * sensors send colour formats under a plain name. Those have the smaller picture.
 */
export const bestFirst = (a: Sensor, b: Sensor): number =>
  Number(b.readable) - Number(a.readable) ||
  Number(a.grey) - Number(b.grey) ||
  Number(a.infrared) - Number(b.infrared) ||
  b.pixels - a.pixels;
