import { json } from 'node:stream/consumers';
import { HANG_TIMEOUT_SECONDS, outputOf } from './run.ts';

export interface StreamInfo {
  readonly sample_aspect_ratio?: string;
  readonly field_order?: string;
  /** Zero if the frame cannot be decoded. */
  readonly width: number;
  readonly height: number;
  readonly matrix: 'bt601' | 'bt709';
}

/** What a keyframe of H.264 or H.265 says of its pictures. */
export async function probeKeyframe(format: 'H264' | 'H265', keyframe: Uint8Array): Promise<StreamInfo> {
  const entries = 'stream=width,height,color_space,sample_aspect_ratio,field_order';
  const args = `-f ${demuxerOf(format)} -show_entries ${entries} -of json pipe:0`.split(' ');
  const { streams } = (await json(
    outputOf('ffprobe', args, { input: keyframe, hangTimeoutSeconds: HANG_TIMEOUT_SECONDS }),
  )) as {
    streams?: (Partial<StreamInfo> & { color_space?: string })[];
  };
  const { width = 0, height = 0, color_space: space, ...scan } = streams?.[0] ?? {};
  return { ...scan, width, height, matrix: space === 'bt709' ? space : 'bt601' };
}

const demuxerOf = (format: 'H264' | 'H265'): string => (format === 'H264' ? 'h264' : 'hevc');
