// Everything that a camera sends, as it sends it. Clips are made of this, and not of the frames that are judged.
import type { RawFrame } from './frame.ts';
import type { ScanTraits } from './scan-lines.ts';

/** One frame of a network camera's own video, with start codes. */
export interface CodedFrame {
  readonly format: 'H264' | 'H265';
  readonly data: Uint8Array;
  /** Decoding can start here: the parameter sets are included. */
  readonly key: boolean;
  /** On a keyframe: the parameter sets that an MP4 states once, in its header. */
  readonly parameters?: string;
}

export interface SoundTrack {
  readonly codec: 'PCMU' | 'PCMA' | 'L16' | 'AAC' | 'OPUS';
  readonly rate: number;
  readonly channels: number;
  /** AAC's AudioSpecificConfig. */
  readonly config?: Uint8Array;
}

export interface Sound {
  readonly format: 'sound';
  readonly data: Uint8Array;
  readonly track: SoundTrack;
}

interface JpegFrame extends ScanTraits {
  readonly format: 'MJPEG';
  readonly data: Buffer;
}

export type Footage = (RawFrame | JpegFrame | CodedFrame | Sound) & {
  /** In seconds by the source's own clock, where it has one. It may step. */
  readonly timestamp?: number;
};

/** Is called with all footage, unchecked. The bytes are valid only during the call. */
export type Tap = (footage: Footage) => void;

export const isCoded = (footage: Footage): footage is CodedFrame => 'key' in footage;

/** Whether a video can start with it. */
export const isKey = (footage: Footage): boolean => (isCoded(footage) ? footage.key : footage.format !== 'sound');
