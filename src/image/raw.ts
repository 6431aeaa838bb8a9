// Uncompressed frames to pixels. The work goes a strip of rows at a time, so that it stays in the processor's cache.
import type { RawFormat, RawFrame, RawLayout } from './frame.ts';
import { type Pixels, sameSize, shrunk } from './pixels.ts';
import { type Workspace, workspace } from './wasm.ts';

interface Kernels {
  setColours(black: number, gain: number, rv: number, gu: number, gv: number, bu: number): void;
  packedRow(from: number, to: number, width: number, chromaFirst: boolean): void;
  planarRow(luma: number, u: number, v: number, to: number, width: number): void;
  stretchRow(from: number, to: number, count: number, step: number): void;
  swapRedAndBlue(row: number, width: number): void;
  greyRow(row: number, width: number): void;
  shrinkRows(from: number, to: number, sums: number, width: number, rows: number, factor: number): void;
}
type Converter = Workspace<Kernels, 'input' | 'u' | 'v' | 'neutral' | 'rows' | 'sums' | 'small'>;

/** Even, for chroma that two rows share, and a multiple of every shrinking factor. */
const STRIP_ROWS = 16;
const BYTES_PER_PIXEL: Record<RawFormat, number> = { YUYV: 2, UYVY: 2, NV12: 1, YU12: 1, GREY: 1, RGB24: 3, BGR24: 3 };
const RED_AND_BLUE_WEIGHTS = { bt601: [0.299, 0.114], bt709: [0.2126, 0.0722] } as const;

let shared: Converter | undefined;

/** The bytes in a row with no padding. */
export function rowLength(format: RawFormat, width: number): number {
  return width * BYTES_PER_PIXEL[format];
}

/** The bytes that a whole frame takes. */
export function rawLength(layout: RawLayout): number {
  const { format, stride, height } = layout;
  const planes = format === 'YU12' ? 2 : Number(format === 'NV12');
  return stride * height + planes * chromaStride(layout) * Math.ceil(height / 2);
}

/** A whole frame's bytes, with each row right after the one before. */
export function withoutPadding(frame: RawFrame): Uint8Array {
  const { format, width, height, stride, data } = frame;
  const tight = { ...frame, stride: rowLength(format, width) };
  if (stride === tight.stride) return data.subarray(0, rawLength(frame));
  const packed = new Uint8Array(rawLength(tight));
  for (let row = 0, from = 0, to = 0; to < packed.length; row++) {
    const [step, length] = row < height ? [stride, tight.stride] : [chromaStride(frame), chromaStride(tight)];
    packed.set(data.subarray(from, from + length), to);
    from = from + step;
    to = to + length;
  }
  return packed;
}

const chromaStride = ({ format, stride }: RawLayout): number => (format === 'YU12' ? Math.ceil(stride / 2) : stride);

/** Fills `target`: RGB at full size, or grey at 1, 1/2, 1/4 or 1/8 of it. */
export function convertRaw(frame: RawFrame, target: Pixels): void {
  const converter = converterFor(frame);
  const { kernels, regions } = converter;
  const { width, height, stride } = frame;
  const factor = [1, 2, 4].find((by) => sameSize(shrunk(frame, by), target)) ?? 8;
  setColours(kernels, frame);
  for (let top = 0; top < height; top += STRIP_ROWS) {
    const rows = Math.min(STRIP_ROWS, height - top);
    regions.input.set(frame.data.subarray(top * stride, (top + rows) * stride));
    if (target.channels === 3) {
      loadChroma(converter, frame, top, rows);
      for (let row = 0; row < rows; row++) rgbRow(converter, frame, row, regions.rows.byteOffset + row * width * 3);
      target.data.set(regions.rows.subarray(0, rows * width * 3), top * width * 3);
    } else {
      for (let row = 0; row < rows; row++) lumaRow(converter, frame, row, regions.rows.byteOffset + row * width);
      target.data.set(shrinkStrip(converter, width, rows, factor), (top / factor) * target.width);
    }
  }
}

function converterFor({ stride, width }: RawLayout): Converter {
  const strip = STRIP_ROWS * Math.max(stride, 3 * width);
  if (!shared || shared.regions.input.length < strip) {
    shared = workspace('convert', {
      input: strip,
      u: strip,
      v: strip,
      neutral: strip,
      rows: strip,
      sums: strip,
      small: strip,
    });
    shared.regions.neutral.fill(128);
  }
  return shared;
}

function setColours(kernels: Kernels, { fullRange, matrix }: RawLayout): void {
  const [red, blue] = RED_AND_BLUE_WEIGHTS[matrix];
  const green = 1 - red - blue;
  const chroma = fullRange ? 2 : (2 * 255) / 224;
  const [rv, bu] = [chroma * (1 - red), chroma * (1 - blue)];
  const fixed = (factor: number): number => Math.round(factor * 8192);
  const [black, gain] = fullRange ? [0, 1] : [16, 255 / 219];
  kernels.setColours(black, fixed(gain), fixed(rv), fixed((-bu * blue) / green), fixed((-rv * red) / green), fixed(bu));
}

function loadChroma({ regions }: Converter, frame: RawFrame, top: number, rows: number): void {
  if (frame.format !== 'NV12' && frame.format !== 'YU12') return;
  const stride = chromaStride(frame);
  const length = Math.ceil(rows / 2) * stride;
  const u = frame.stride * frame.height + (top / 2) * stride;
  const v = u + stride * Math.ceil(frame.height / 2);
  regions.u.set(frame.data.subarray(u, u + length));
  if (frame.format === 'YU12') regions.v.set(frame.data.subarray(v, v + length));
}

function rgbRow({ kernels, regions }: Converter, frame: RawLayout, row: number, to: number): void {
  const { format, width } = frame;
  const from = regions.input.byteOffset + row * frame.stride;
  const chroma = (row >> 1) * chromaStride(frame);
  if (format === 'YUYV' || format === 'UYVY') kernels.packedRow(from, to, width, format === 'UYVY');
  else if (format === 'GREY') kernels.planarRow(from, regions.neutral.byteOffset, 0, to, width);
  else if (format === 'NV12') kernels.planarRow(from, regions.u.byteOffset + chroma, 0, to, width);
  else if (format === 'YU12') {
    kernels.planarRow(from, regions.u.byteOffset + chroma, regions.v.byteOffset + chroma, to, width);
  } else {
    kernels.stretchRow(from, to, width * 3, 1);
    if (format === 'BGR24') kernels.swapRedAndBlue(to, width);
  }
}

function lumaRow(converter: Converter, frame: RawLayout, row: number, to: number): void {
  const step = BYTES_PER_PIXEL[frame.format];
  if (step === 3) {
    rgbRow(converter, frame, row, to);
    converter.kernels.greyRow(to, frame.width);
  } else {
    const from = converter.regions.input.byteOffset + row * frame.stride + Number(frame.format === 'UYVY');
    converter.kernels.stretchRow(from, to, frame.width, step);
  }
}

function shrinkStrip({ kernels, regions }: Converter, width: number, rows: number, factor: number): Uint8Array {
  const small = shrunk({ width, height: rows }, factor);
  for (let row = 0; row < small.height; row++) {
    const from = regions.rows.byteOffset + row * factor * width;
    const to = regions.small.byteOffset + row * small.width;
    kernels.shrinkRows(from, to, regions.sums.byteOffset, width, Math.min(factor, rows - row * factor), factor);
  }
  return regions.small.subarray(0, small.width * small.height);
}
