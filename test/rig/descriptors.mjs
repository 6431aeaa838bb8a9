// What a webcam says about itself: USB 2.0 chapter 9, USB Video Class 1.0 chapter 3, and USB Audio Class 1.0 chapter 4.
import { MICROPHONE } from './microphone.mjs';

export const u16 = (n) => [n & 255, (n >> 8) & 255];
export const u32 = (n) => [...u16(n), ...u16(n >>> 16)];
const descriptor = (type, ...fields) => [fields.flat().length + 2, type, ...fields.flat()];
const video = (subtype, ...fields) => descriptor(0x24, subtype, ...fields);

const YUY2 = [...Buffer.from('5955593200001000800000aa00389b71', 'hex')];
const Y800 = [...Buffer.from('Y800'), ...YUY2.slice(4)];
const UNITS = [
  ...video(2, 1, u16(0x201), 0, 0, u16(0), u16(0), u16(0), 3, 0, 0, 0), // camera terminal
  ...video(5, 2, 1, u16(0), 2, u16(0x401), 0), // processing unit, with brightness and mains frequency
  ...video(3, 3, u16(0x101), 0, 2, 0), // output terminal
];

function format({ format, width, height, stride, frameBytes }, index, { intervals, defaultInterval }) {
  // uvcvideo works out a row's length from this, so more than 16 makes it grant padded rows.
  const bits = (8 * stride) / width;
  const header =
    format === 'MJPEG'
      ? video(6, index, 1, 1, 1, 0, 0, 0, 0)
      : video(4, index, 1, format === 'GREY' ? Y800 : YUY2, bits, 1, 0, 0, 0, 0);
  const rates = [u32(defaultInterval), intervals.length, intervals.flatMap(u32)];
  const frame = [1, 0, u16(width), u16(height), u32(1e6), u32(1e8), u32(frameBytes), ...rates];
  return [...header, ...video(format === 'MJPEG' ? 7 : 5, ...frame)];
}

/** The `n`th sensor: a control interface 2n, a streaming interface after it, endpoint n + 1, and string 4 + n. */
function videoFunction(sensor, n, isochronous) {
  const { modes } = sensor;
  const [control, stream, endpoint, name] = [2 * n, 2 * n + 1, 0x81 + n, 4 + n];
  const formats = modes.flatMap((mode, i) => format(mode, i + 1, sensor));
  const streaming = (setting, endpoints) => descriptor(4, stream, setting, endpoints, 14, 2, 0, 0);
  const lane = (setting, packetSize) => [...streaming(setting, 1), ...descriptor(5, endpoint, 5, u16(packetSize), 1)];
  const noControls = modes.map(() => 0);
  return [
    ...descriptor(11, control, 2, 14, 3, 0, name),
    ...descriptor(4, control, 0, 0, 14, 1, 0, name),
    ...video(1, u16(0x100), u16(13 + UNITS.length), u32(48e6), 1, stream),
    ...UNITS,
    ...streaming(0, isochronous ? 0 : 1),
    ...video(1, modes.length, u16(13 + modes.length + formats.length), endpoint, 0, 3, 0, 0, 0, 1, noControls),
    ...formats,
    ...(isochronous ? [...lane(1, 1024), ...lane(2, 0x1400)] : descriptor(5, endpoint, 2, u16(512), 0)),
  ];
}

/** A microphone after `n` sensors, with interfaces and an endpoint that are numbered as a further sensor's would be. */
function audioFunction(n) {
  const { rate, channels, packetBytes } = MICROPHONE;
  const [control, stream] = [2 * n, 2 * n + 1];
  const audio = (subtype, ...fields) => descriptor(0x24, subtype, ...fields);
  const terminals = [...audio(2, 1, u16(0x201), 0, channels, u16(3), 0, 0), ...audio(3, 2, u16(0x101), 0, 1, 0)];
  return [
    ...descriptor(11, control, 2, 1, 2, 0, 0),
    ...descriptor(4, control, 0, 0, 1, 1, 0, 0),
    ...audio(1, u16(0x100), u16(9 + terminals.length), 1, stream),
    ...terminals,
    ...descriptor(4, stream, 0, 0, 1, 2, 0, 0),
    ...descriptor(4, stream, 1, 1, 1, 2, 0, 0),
    ...audio(1, 2, 1, u16(1)), // PCM
    ...audio(2, 1, channels, 2, 16, 1, u32(rate).slice(0, 3)),
    ...descriptor(5, 0x81 + n, 5, u16(packetBytes), 4, 0, 0),
    ...descriptor(0x25, 1, 0, 0, u16(0)),
  ];
}

/** Every descriptor, by the value that asks for it. A sensor's `intervals` are in units of 100 ns, shortest first. */
export function descriptors({ id, name, serial, sensors, isochronous, tone }) {
  const functions = sensors.map((sensor, n) => videoFunction(sensor, n, isochronous));
  if (tone) functions.push(audioFunction(sensors.length));
  const interfaces = functions.flat();
  const strings = ['Test Rig', name, serial, ...sensors.map((sensor) => sensor.name)];
  const [vendor, product] = id.split(':').map((hex) => u16(Number.parseInt(hex, 16)));
  return new Map([
    [0x100, descriptor(1, u16(0x200), 0xef, 2, 1, 64, vendor, product, u16(0x100), 1, 2, serial ? 3 : 0, 1)],
    [0x200, [...descriptor(2, u16(9 + interfaces.length), 2 * functions.length, 1, 0, 0x80, 250), ...interfaces]],
    [0x300, descriptor(3, u16(0x409))],
    ...strings.map((text, i) => [0x301 + i, descriptor(3, [...Buffer.from(text, 'utf16le')])]),
  ]);
}
