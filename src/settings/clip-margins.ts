import type { Settings } from './schema.ts';

/** The least that a clip shows before and after the motion. */
const MIN_SECONDS = 2;

export function clipMargins({ before, after, interval }: Settings): { beforeSeconds: number; afterSeconds: number } {
  // The motion may have begun at any time since the frame before was judged.
  const beforeSeconds = Math.max(MIN_SECONDS, before) + Math.min(interval, MIN_SECONDS);
  return { beforeSeconds, afterSeconds: Math.max(MIN_SECONDS, after) };
}
