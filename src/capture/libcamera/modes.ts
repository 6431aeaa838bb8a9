// Chooses a pixel format and a size from those that a camera lists.
import { Fault } from '../../base/fault.ts';
import type { RawFormat, RawLayout } from '../../image/frame.ts';
import { MAX_SIDE, type Size } from '../../image/pixels.ts';
import { rawLength, rowLength } from '../../image/raw.ts';

/** By GStreamer's names, best first. Left to choose, libcamera may take grey from a colour sensor. */
const FORMATS = new Map<string, RawFormat>([
  ['NV12', 'NV12'],
  ['YUY2', 'YUYV'],
  ['UYVY', 'UYVY'],
  ['I420', 'YU12'],
  ['RGB', 'RGB24'],
  ['BGR', 'BGR24'],
  ['GRAY8', 'GREY'],
]);

export interface ModeRequest {
  readonly size: Size;
  readonly format: RawFormat | 'MJPEG' | 'auto';
}

export interface Mode extends Size {
  readonly format: RawFormat;
  /** The mode as GStreamer caps. */
  readonly caps: string;
}

/** The modes nearest to the request, one for each pixel format, best first. */
export function findModes(offers: readonly string[], request: ModeRequest): Mode[] {
  const sizeError = ({ width, height }: Size): number =>
    Math.abs(width - request.size.width) + Math.abs(height - request.size.height);
  const byFit = (a: Size, b: Size): number => sizeError(a) - sizeError(b);
  const modes = [...FORMATS].flatMap(([name, format]): Mode[] => {
    if (request.format !== 'auto' && request.format !== format) return [];
    const sizes = offers.filter((offer) => formatOf(offer) === name).map((offer) => nearestSize(offer, request.size));
    const [size] = sizes.filter(isUsable).sort(byFit);
    return size
      ? [{ ...size, format, caps: `video/x-raw,format=${name},width=${size.width},height=${size.height}` }]
      : [];
  });
  if (modes.length > 0) return modes.sort(byFit);
  const wanted = request.format === 'auto' ? 'no format that mywebcam reads' : `no ${request.format}`;
  const offered = new Set(offers.flatMap((offer) => formatOf(offer) ?? []).map((name) => FORMATS.get(name) ?? name));
  throw new Fault(`The camera offers ${wanted} through libcamera, only ${[...offered].join(', ') || 'MJPEG'}`);
}

/** A camera with fixed sizes also lists a range from 0 to 0. */
const isUsable = ({ width, height }: Size): boolean => width * height > 0 && Math.max(width, height) <= MAX_SIDE;

/** Older releases print each value's type before it. */
const field = (caps: string, name: string): string | undefined =>
  new RegExp(`\\b${name}=(?:\\(\\w+\\))?(\\[.*?\\]|[^,;\\s]+)`).exec(caps)?.[1];

const formatOf = (offer: string): string | undefined => field(offer, 'format');

/** With a width that is a multiple of 8, GStreamer does not pad the planes unevenly. */
const nearestSize = (offer: string, { width, height }: Size): Size => ({
  width: nearest(field(offer, 'width'), width, 8),
  height: nearest(field(offer, 'height'), height, 2),
});

/** What is offered is one number, or a range such as [ 64, 3280, 2 ] whose last number is its step. */
function nearest(offered: string | undefined, wanted: number, minStep: number): number {
  const [min = Number.NaN, max = min, step = 1] = offered?.match(/\d+/g)?.map(Number) ?? [];
  const multiple = Math.max(step, minStep);
  return Math.min(max, Math.max(min, multiple * Math.round(wanted / multiple)));
}

/** The layout of buffers of this length. Hardware pads its rows, and older releases pass the padding on unannounced. */
export function layoutOf({ format, width, height }: Mode, agreedCaps: string, length: number): RawLayout {
  const tight = { format, width, height, stride: rowLength(format, width), ...colours(format, agreedCaps) };
  const stride = (tight.stride * length) / rawLength(tight);
  return Number.isInteger(stride) && stride > tight.stride ? { ...tight, stride } : tight;
}

/** A colorimetry is a name, or GStreamer's numbers for range, matrix, transfer and primaries. */
function colours(format: RawFormat, caps: string): Pick<RawLayout, 'fullRange' | 'matrix'> {
  const colorimetry = field(caps, 'colorimetry') ?? '';
  return {
    fullRange: ['RGB24', 'BGR24', 'GREY'].includes(format) || /^(1:|sRGB)/.test(colorimetry),
    matrix: /^(bt709|\d:3:)/.test(colorimetry) ? 'bt709' : 'bt601',
  };
}
