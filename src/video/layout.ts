// What must stay the same throughout one MP4.
import { DamagedFrame } from '../base/fault.ts';
import { probeKeyframe } from '../ffmpeg/probe.ts';
import { type Footage, isCoded, type Sound } from '../image/footage.ts';
import type { JpegCleaner } from '../image/jpeg/clean.ts';
import { exifTurn } from '../image/jpeg/exif.ts';
import { findSegments } from '../image/jpeg/segments.ts';
import { checkedSize, type Size } from '../image/pixels.ts';
import { rawLength, withoutPadding } from '../image/raw.ts';
import { type ScanTraits, scanTraitsOf } from '../image/scan-lines.ts';
import type { Turn } from '../image/turn.ts';

export type VideoFrame = Exclude<Footage, Sound>;

export interface Layout extends Size, ScanTraits {
  /** What its Exif tag asks for. */
  readonly turn?: Turn;
}

/** Two keyframes can be in one MP4 if this is the same for both. Undefined for a frame that is damaged. */
export function signatureOf(frame: VideoFrame): string | undefined {
  if (isCoded(frame)) return frame.format + frame.parameters;
  return ifUndamaged(() => frame.format + JSON.stringify(pictureLayout(frame)));
}

/** Of a keyframe. Throws `DamagedFrame` if it is no good. */
export async function layoutOf(frame: VideoFrame): Promise<Layout> {
  if (!isCoded(frame)) return pictureLayout(frame);
  const info = await probeKeyframe(frame.format, frame.data);
  return { ...checkedSize(info.width, info.height), ...scanTraitsOf(info) };
}

function pictureLayout(frame: Exclude<VideoFrame, { key: boolean }>): Layout {
  const { pixelAspect, interlaced } = frame;
  if (frame.format !== 'MJPEG') {
    if (frame.data.length < rawLength(frame)) throw new DamagedFrame('short frame');
    return { width: frame.width, height: frame.height, pixelAspect, interlaced };
  }
  const segments = findSegments(frame.data);
  if (!segments.ended) throw new DamagedFrame('truncated JPEG');
  return { width: segments.width, height: segments.height, pixelAspect, turn: exifTurn(frame.data, segments) };
}

/** The bytes that ffmpeg can take, or undefined for a frame that is damaged. They are valid until the next call. */
export function bytesOf(frame: VideoFrame, cleaner: JpegCleaner): Uint8Array | undefined {
  if ('stride' in frame) return frame.data.length < rawLength(frame) ? undefined : withoutPadding(frame);
  return isCoded(frame) ? frame.data : ifUndamaged(() => cleaner.rewrap(frame.data, findSegments(frame.data)).data);
}

function ifUndamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof DamagedFrame)) throw error;
  }
}
