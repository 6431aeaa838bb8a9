import type { VideoTimes } from '../../image/mp4/file.ts';
import { type OpenOptions, withFile } from './open-file.ts';

/** When a video begins, and how long it is so far. Undefined if it is gone or damaged. */
export async function videoTimes(root: string, path: string, options?: OpenOptions): Promise<VideoTimes | undefined> {
  const { timesOf } = await import('../../image/mp4/file.ts');
  return withFile(root, path, timesOf, options);
}
