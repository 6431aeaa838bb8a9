import { Fault } from '../../base/fault.ts';
import { clipEncoder, ffmpegVersion, timingOption } from '../../ffmpeg/capabilities.ts';

/** Null if no ffmpeg can be run. */
export type FfmpegFacts = { version: string; timing: string; encoder: string | null; caveat?: string } | null;

export async function examineFfmpeg(): Promise<FfmpegFacts> {
  try {
    const version = await ffmpegVersion();
    const timing = await timingOption();
    const encoder = await clipEncoder();
    return { version, timing, encoder: encoder?.name ?? null, caveat: encoder?.caveat };
  } catch (error) {
    if (error instanceof Fault) return null;
    throw error;
  }
}

export function describeFfmpeg(facts: FfmpegFacts): string {
  if (!facts) return 'There is no ffmpeg; only RTSP, videos, clips and timelapses need it: sudo apt install ffmpeg';
  const { version, encoder, caveat } = facts;
  if (!encoder) return `ffmpeg ${version} has no encoder for clips; install a full build`;
  return `ffmpeg ${version} makes clips with ${encoder}${caveat ? `; ${caveat}` : ''}`;
}
