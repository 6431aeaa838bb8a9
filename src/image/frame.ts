import type { Pixels, Size } from './pixels.ts';
import type { ScanTraits } from './scan-lines.ts';

export type RawFormat = 'YUYV' | 'UYVY' | 'NV12' | 'YU12' | 'GREY' | 'RGB24' | 'BGR24';

/** How the bytes of an uncompressed frame are to be read. */
export interface RawLayout extends Size, ScanTraits {
  readonly format: RawFormat;
  /** Bytes from one row to the next, padding included. For planar formats, in the luma plane. */
  readonly stride: number;
  /** Whether black to white is 0 to 255, or video's 16 to 235. */
  readonly fullRange: boolean;
  readonly matrix: 'bt601' | 'bt709';
}

export interface RawFrame extends RawLayout {
  readonly data: Uint8Array;
  /** The samples of a 16-bit picture file, of which `data` is the rounding. */
  readonly deep?: Uint16Array;
}

/** What a source delivers, unchecked. Its bytes are valid until the source is next read. */
export type Frame =
  | RawFrame
  | { readonly format: 'MJPEG'; readonly data: Buffer }
  /** The bytes of a picture file of any kind. */
  | { readonly format: 'file'; readonly data: Buffer }
  /** The source already knows that this one is no good. */
  | { readonly format: 'damaged'; readonly reason: string };

/** A clean, standard JPEG. */
export interface Jpeg extends Size {
  readonly format: 'MJPEG';
  readonly data: Buffer;
}

/** A frame that has been checked and is undamaged. */
export type Picture = RawFrame | Jpeg;

/**
 * A copy that outlives its source's buffer. 16-bit samples are dropped: they are only for scoring, and treble the size.
 */
export function retained(picture: Picture): Picture {
  return { ...picture, data: Buffer.from(picture.data), ...('deep' in picture && { deep: undefined }) };
}

export function rgbFrame({ width, height }: Size, data: Pixels['data']): RawFrame {
  return { format: 'RGB24', width, height, stride: width * 3, fullRange: true, matrix: 'bt601', data };
}
