// Agrees a pixel format, a size and a frame rate with the driver.
import { Fault } from '../../base/fault.ts';
import type { RawFormat, RawLayout } from '../../image/frame.ts';
import { checkedSize, type Size } from '../../image/pixels.ts';
import { rowLength } from '../../image/raw.ts';
import { V4L2 } from './abi.ts';
import type { Device, Fields, IoctlResult } from './device.ts';

type PixelFormat = RawFormat | 'MJPEG';

/** By FourCC, best first. Uncompressed frames cost least to read, but MJPEG in colour is better than grey. */
export const FORMATS = new Map<string, PixelFormat>([
  ['YUYV', 'YUYV'],
  ['UYVY', 'UYVY'],
  ['NV12', 'NV12'],
  ['YU12', 'YU12'],
  ['RGB3', 'RGB24'],
  ['BGR3', 'BGR24'],
  ['MJPG', 'MJPEG'],
  ['JPEG', 'MJPEG'],
  ['GREY', 'GREY'],
]);

/** Any slower, and a working camera could not be told from a stalled one. */
const MAX_PERIOD_SECONDS = 1;

export interface ModeRequest {
  readonly size: Size;
  readonly interval: number;
  readonly format: PixelFormat | 'auto';
}

/** Seconds from one frame to the next. */
type FrameInterval = readonly [numerator: number, denominator: number];

export interface Mode extends Size {
  readonly format: PixelFormat;
  readonly code: number;
  readonly period: FrameInterval | undefined;
}

const type = V4L2.BUF_TYPE_VIDEO_CAPTURE;
export const inSeconds = ([numerator, denominator]: FrameInterval): number => numerator / denominator;

/** The camera's modes nearest to the request, one for each pixel format, best first. */
export function findModes(device: Device, request: ModeRequest): Mode[] {
  const modes = modesWhere(device, request, (format) => request.format === 'auto' || request.format === format);
  if (modes.length > 0) return modes;
  const wanted = request.format === 'auto' ? 'no format that mywebcam reads' : `no ${request.format}`;
  throw new Fault(`The camera offers ${wanted}, only ${[...enumerateFormats(device).keys()].join(', ')}`);
}

export function modesWhere(device: Device, request: ModeRequest, suits: (format: PixelFormat) => boolean): Mode[] {
  const offered = enumerateFormats(device);
  const sizeError = ({ width, height }: Size): number =>
    Math.abs(width - request.size.width) + Math.abs(height - request.size.height);
  const modes = [...FORMATS].flatMap(([name, format]): Mode[] => {
    const code = offered.get(name);
    if (code === undefined || !suits(format)) return [];
    const reply = device.optionalIoctl('TRY_FMT', formatRequest(code, request.size));
    const size = reply
      ? { width: reply.get('fmt.pix.width'), height: reply.get('fmt.pix.height') }
      : (enumerateFrameSizes(device, code).sort((a, b) => sizeError(a) - sizeError(b))[0] ?? request.size);
    return [{ ...size, format, code, period: slowestPeriod(device, code, size, request.interval) }];
  });
  const lateness = ({ period }: Mode): number => Math.max(0, (period ? inSeconds(period) : 0) - request.interval);
  return modes.sort((a, b) => sizeError(a) - sizeError(b) || lateness(a) - lateness(b));
}

/** The lowest frame rate that serves the interval, or else the highest there is. */
function slowestPeriod(device: Device, code: number, size: Size, intervalSeconds: number): FrameInterval | undefined {
  const wantedSeconds = Math.min(intervalSeconds, MAX_PERIOD_SECONDS);
  const periods: FrameInterval[] = [];
  for (let index = 0; ; index++) {
    const reply = device.optionalIoctl('ENUM_FRAMEINTERVALS', {
      index,
      pixel_format: code,
      width: size.width,
      height: size.height,
    });
    if (!reply) break;
    periods.push([reply.get('stepwise.min.numerator'), reply.get('stepwise.min.denominator')]);
    if (reply.get('type') === V4L2.FRMIVAL_TYPE_DISCRETE) continue;
    const longestSeconds = inSeconds([reply.get('stepwise.max.numerator'), reply.get('stepwise.max.denominator')]);
    if (wantedSeconds > 0) periods.push([Math.floor(1000 * Math.min(wantedSeconds, longestSeconds)), 1000]);
    break;
  }
  periods.sort((a, b) => inSeconds(a) - inSeconds(b));
  return periods.findLast((period) => inSeconds(period) <= wantedSeconds * 1.01) ?? periods[0];
}

/** A grabber for analogue cameras grants one of these, whatever it is asked for. */
const INTERLACED: number[] = [V4L2.FIELD_INTERLACED, V4L2.FIELD_INTERLACED_TB, V4L2.FIELD_INTERLACED_BT];

function formatRequest(code: number, { width, height }: Size): Fields<'S_FMT'> {
  return {
    type,
    'fmt.pix.width': width,
    'fmt.pix.height': height,
    'fmt.pix.pixelformat': code,
    'fmt.pix.field': V4L2.FIELD_NONE,
    'fmt.pix.priv': V4L2.PIX_FMT_PRIV_MAGIC,
  };
}

/** Asks for a mode and returns what the driver granted. A camera that refuses the rate keeps its own. */
export function setMode(device: Device, mode: Mode): RawLayout | 'MJPEG' {
  const granted = device.ioctl('S_FMT', formatRequest(mode.code, mode));
  if (granted.get('fmt.pix.pixelformat') !== mode.code) {
    throw new Fault(`The camera offers ${mode.format} but will not send it; set format to another`);
  }
  const size = checkedSize(granted.get('fmt.pix.width'), granted.get('fmt.pix.height'));
  if (mode.period) {
    device.optionalIoctl('S_PARM', {
      type,
      'parm.capture.timeperframe.numerator': mode.period[0],
      'parm.capture.timeperframe.denominator': mode.period[1],
    });
  }
  if (mode.format === 'MJPEG') return mode.format;
  const stride = Math.max(granted.get('fmt.pix.bytesperline'), rowLength(mode.format, size.width));
  const interlaced = INTERLACED.includes(granted.get('fmt.pix.field'));
  return { ...size, format: mode.format, stride, ...colours(granted, mode.format), ...(interlaced && { interlaced }) };
}

/** Where the driver leaves range or matrix at 0, V4L2 derives it from the colour space. */
function colours(granted: IoctlResult<'S_FMT'>, format: RawFormat): Pick<RawLayout, 'fullRange' | 'matrix'> {
  const space = granted.get('fmt.pix.colorspace');
  const range = granted.get('fmt.pix.quantization');
  const encoding = granted.get('fmt.pix.ycbcr_enc');
  const fullByDefault = format === 'RGB24' || format === 'BGR24' || space === V4L2.COLORSPACE_JPEG;
  const hd = encoding ? encoding === V4L2.YCBCR_ENC_709 : space === V4L2.COLORSPACE_REC709;
  // Drivers report their colour formats' range for GREY too, yet fill it from 0 to 255.
  const fullRange = format === 'GREY' || (range ? range === V4L2.QUANTIZATION_FULL_RANGE : fullByDefault);
  return { fullRange, matrix: hd ? 'bt709' : 'bt601' };
}

/** The pixel formats by FourCC. The driver lists formats and sizes from its descriptors, without asking the camera. */
export function enumerateFormats(device: Device): Map<string, number> {
  const codes = new Map<string, number>();
  for (let index = 0; ; index++) {
    const code = device.optionalIoctl('ENUM_FMT', { index, type: V4L2.BUF_TYPE_VIDEO_CAPTURE })?.get('pixelformat');
    if (code === undefined) return codes;
    codes.set(Buffer.from(Uint32Array.of(code).buffer).toString('latin1').trim(), code);
  }
}

/** Empty for a driver that takes a range of sizes. */
export function enumerateFrameSizes(device: Device, code: number): Size[] {
  const sizes: Size[] = [];
  for (let index = 0; ; index++) {
    const reply = device.optionalIoctl('ENUM_FRAMESIZES', { index, pixel_format: code });
    if (reply?.get('type') !== V4L2.FRMSIZE_TYPE_DISCRETE) return sizes;
    sizes.push({ width: reply.get('discrete.width'), height: reply.get('discrete.height') });
  }
}
