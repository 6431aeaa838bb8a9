import { DamagedFrame } from '../base/fault.ts';
import { decodeFile, isOtherThanJpeg } from './files/any-file.ts';
import { type Frame, type Jpeg, type Picture, type RawFrame, rgbFrame } from './frame.ts';
import { DATA_LOST } from './jpeg/bits.ts';
import { JpegCleaner } from './jpeg/clean.ts';
import { exifTurn } from './jpeg/exif.ts';
import { findSegments, type Layout } from './jpeg/segments.ts';
import { turboJpeg } from './jpeg/turbo.ts';
import { blankPixels, checkedSize, type Pixels, type Size, sameSize, shrunk } from './pixels.ts';
import { convertRaw, rawLength } from './raw.ts';
import { deinterlace } from './scan-lines.ts';
import { type Turn, turned, turnedSize } from './turn.ts';

/** Gives the pixels to fill for a frame of this size: RGB at full size, or grey at 1, 1/2, 1/4 or 1/8 of it. */
export type Canvas = (size: Size) => Pixels;

/** Checks and decodes the frames of one source. A JPEG with an Exif tag is turned here, so all that follows is upright. */
export class Decoder {
  /** Whether an Exif tag has turned a frame. */
  hasTurned = false;
  readonly #cleaner = new JpegCleaner();
  readonly #obeysExif: boolean;
  #size: Size | undefined;
  #sideways: { readonly decoder: Decoder; stored?: Pixels; upright?: Pixels } | undefined;

  constructor(obeysExif = true) {
    this.#obeysExif = obeysExif;
  }

  /** Fills the canvas and returns the frame as a picture, which is valid until the next call. Throws `DamagedFrame`. */
  decode(frame: Frame, canvas: Canvas): Picture | Promise<Picture> {
    if (frame.format === 'damaged') throw new DamagedFrame(frame.reason);
    if (frame.data.length === 0) throw new DamagedFrame('empty frame');
    if (frame.format === 'MJPEG') return this.#jpeg(frame.data, canvas);
    if (frame.format !== 'file') return this.#raw(frame, canvas);
    if (!isOtherThanJpeg(frame.data)) return this.#jpeg(frame.data, canvas);
    return decodeFile(frame.data).then((raw) => this.#raw(raw, canvas));
  }

  #raw(frame: RawFrame, canvas: Canvas): RawFrame {
    if (frame.data.length < rawLength(frame)) throw new DamagedFrame('short frame');
    this.#size = checkedSize(frame.width, frame.height);
    const target = canvas(this.#size);
    convertRaw(frame, target);
    target.deep = frame.deep;
    return frame;
  }

  #jpeg(data: Buffer, canvas: Canvas): Picture | Promise<Picture> {
    const layout = findSegments(data);
    const turn = this.#obeysExif && exifTurn(data, layout);
    if (turn) return this.#upright(data, turn, canvas);
    const turbo = turboJpeg();
    if (!turbo || isCmyk(data, layout)) return this.#throughSharp(this.#cleaner.rebuild(data, layout), canvas);
    // A canvas of a new size resets the detector's reference, so a frame of a new size is first decoded as a trial.
    const resized = this.#size && !sameSize(layout, this.#size);
    const target = resized ? blankPixels(shrunk(layout, 8), 1) : canvas(layout);
    let jpeg = layout.ended ? this.#cleaner.rewrap(data, layout) : undefined;
    if (!jpeg || !turbo.decode(jpeg.data, target)) {
      jpeg = this.#cleaner.rebuild(data, layout);
      if (!turbo.decode(jpeg.data, target)) throw new DamagedFrame(DATA_LOST);
    }
    const filled = resized ? canvas(layout) : target;
    if (resized) turbo.decode(jpeg.data, filled);
    filled.deep = undefined;
    this.#size = layout;
    return jpeg;
  }

  async #upright(data: Buffer, turn: Turn, canvas: Canvas): Promise<RawFrame> {
    this.#sideways ??= { decoder: new Decoder(false) };
    const buffers = this.#sideways;
    await buffers.decoder.decode({ format: 'MJPEG', data }, (size) => {
      buffers.stored = reused(buffers.stored, size);
      return buffers.stored;
    });
    const stored = buffers.stored as Pixels;
    buffers.upright = turned(stored, turn, reused(buffers.upright, turnedSize(stored, turn)));
    this.hasTurned = true;
    return this.#raw(rgbFrame(buffers.upright, buffers.upright.data), canvas);
  }

  async #throughSharp(jpeg: Jpeg, canvas: Canvas): Promise<Jpeg> {
    this.#raw(await decodeFile(jpeg.data), canvas);
    return jpeg;
  }
}

const reused = (rgb: Pixels | undefined, size: Size): Pixels =>
  rgb && sameSize(rgb, size) ? rgb : blankPixels(size, 3);

/** A frame as new RGB pixels, deinterlaced. Throws `DamagedFrame`. */
export async function toRgb(frame: Frame, obeysExif = true): Promise<Pixels> {
  let rgb = blankPixels({ width: 0, height: 0 }, 3);
  await new Decoder(obeysExif).decode(frame, (size) => {
    rgb = blankPixels(size, 3);
    return rgb;
  });
  if ('interlaced' in frame && frame.interlaced) deinterlace(rgb);
  return rgb;
}

const isCmyk = (data: Buffer, { header }: Layout): boolean => data[header.start + 9] === 4;
