import { json } from 'node:stream/consumers';
import { HANG_TIMEOUT_SECONDS, outputOf } from './run.ts';

export interface StreamInfo {
  /** Zero if the frame cannot be decoded. */
  readonly width: number;
  readonly height: number;
  readonly matrix: 'bt601' | 'bt709';
}

/** Reads the picture size and the colour matrix from a keyframe of H.264 or H.265. */
export async function probeKeyframe(format: 'H264' | 'H265', keyframe: Uint8Array): Promise<StreamInfo> {
  const args = `-f ${demuxerOf(format)} -show_entries stream=width,height,color_space -of json pipe:0`.split(' ');
  const { streams } = (await json(
    outputOf('ffprobe', args, { input: keyframe, hangTimeoutSeconds: HANG_TIMEOUT_SECONDS }),
  )) as {
    streams?: { width?: number; height?: number; color_space?: string }[];
  };
  const { width = 0, height = 0, color_space: space } = streams?.[0] ?? {};
  return { width, height, matrix: space === 'bt709' ? space : 'bt601' };
}

const demuxerOf = (format: 'H264' | 'H265'): string => (format === 'H264' ? 'h264' : 'hevc');
