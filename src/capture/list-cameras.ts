import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { plainText } from '../base/text.ts';
import { bestFirst, examineSensor, type Sensor } from './v4l2/sensor.ts';

const NODES = '/sys/class/video4linux';

/** One capture node. A camera with a colour and an infrared sensor has two. */
export interface Camera {
  readonly device: string;
  readonly name: string;
  /** USB vendor and product, such as 046d:0825. Undefined for a camera that is not on USB, as are the next three. */
  readonly id: string | undefined;
  /** As the camera gives it, so it may hold any character. */
  readonly serial: string | undefined;
  /** Where it is plugged in, such as 1-2.3. */
  readonly port: string | undefined;
  /** The number of its USB interface, such as 02. */
  readonly interface: string | undefined;
  /** Its place among the nodes of that interface, or of its card. */
  readonly index: string | undefined;
  /** The node's name as its driver gives it, so it may hold any character. */
  readonly label: string;
  /** The kernel's name for the hardware, such as 0000:03:00.0, or for the node if there is none. */
  readonly parent: string;
  /** Each camera has one main sensor, in colour if it can be. */
  readonly sensor: 'main' | 'infrared' | 'extra';
  /** Whether it gives pictures with nothing else set up, and in a format that mywebcam reads. */
  readonly standalone: boolean;
}

/** The attached cameras, each with its main sensor first. */
export const listCameras = (): Camera[] => [...new Set(videoNodes().map(cameraKeyOf))].flatMap(sensorsIn);

/** The main sensor of the camera that has this device. No other camera is opened. */
export const mainSensorBeside = (device: string): Camera | undefined => sensorsIn(cameraKeyOf(basename(device)))[0];

function videoNodes(): string[] {
  const nodes = existsSync(NODES) ? readdirSync(NODES).filter((node) => /^video\d+$/.test(node)) : [];
  return nodes.sort((a, b) => a.length - b.length || a.localeCompare(b));
}

/** A key that all nodes of one camera share: its USB device. A node that is not on USB is a camera by itself. */
const cameraKeyOf = (node: string): string => usbDevice(node) ?? node;

function sensorsIn(cameraKey: string): Camera[] {
  return videoNodes()
    .filter((node) => cameraKeyOf(node) === cameraKey)
    .flatMap((node) => {
      const folder = join(NODES, node);
      // The node's name is cut at 31 bytes, often just before the word that matters.
      const names = `${attribute(folder, 'name')} ${attribute(folder, 'device/interface')}`;
      const sensor = examineSensor(`/dev/${node}`, names, attribute(folder, 'index'));
      return sensor ? [{ node, sensor }] : [];
    })
    .sort((a, b) => bestFirst(a.sensor, b.sensor))
    .map(({ node, sensor }, rank) => describe(node, sensor, rank === 0));
}

function describe(node: string, { infrared, standalone }: Sensor, isMain: boolean): Camera {
  const folder = join(NODES, node);
  const usb = usbDevice(node);
  const label = attribute(folder, 'name') ?? node;
  const sensor = isMain ? 'main' : infrared ? 'infrared' : 'extra';
  return {
    device: `/dev/${node}`,
    name: plainText((usb && attribute(usb, 'product')) ?? label) + (isMain ? '' : `, ${sensor} sensor`),
    id: usb && `${attribute(usb, 'idVendor')}:${attribute(usb, 'idProduct')}`,
    serial: usb && attribute(usb, 'serial'),
    port: usb && basename(usb),
    interface: usb && attribute(folder, 'device/bInterfaceNumber'),
    index: attribute(folder, 'index'),
    label,
    parent: basename(hardware(node) ?? node),
    sensor,
    standalone,
  };
}

function hardware(node: string): string | undefined {
  try {
    return realpathSync(join(NODES, node, 'device'));
  } catch {
    return undefined;
  }
}

function usbDevice(node: string): string | undefined {
  const part = hardware(node);
  return part && attribute(dirname(part), 'idVendor') ? dirname(part) : undefined;
}

function attribute(folder: string, name: string): string | undefined {
  try {
    return readFileSync(join(folder, name), 'utf8').replace(/\n$/, '') || undefined;
  } catch {
    return undefined;
  }
}
