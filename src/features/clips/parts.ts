// The names of a clip's parts. The first of each ten minutes is named for their start, and any other for its own time.
import { clipPath, PART_SECONDS } from '../../store/writer.ts';
import type { PartPlan } from '../video-writer.ts';

/** When the ten minutes began in which this time lies. */
const stretchOf = (offsetSeconds: number): number => PART_SECONDS * Math.floor(offsetSeconds / PART_SECONDS);

export function clipParts(id: string, startSeconds: number): Pick<PartPlan, 'isDue' | 'pathsFor' | 'onWritten'> {
  const offsetOf = (seconds: number): number => Math.max(0, Math.floor(seconds - startSeconds + 0.01));
  /** Of the latest part that is on the disk, and of the latest name that was offered. */
  let [written, offered] = [-1, -1];
  return {
    isDue: (_, seconds) => stretchOf(offsetOf(seconds)) > stretchOf(written),
    *pathsFor(seconds) {
      const own = offsetOf(seconds);
      for (offered = stretchOf(own) > written ? stretchOf(own) : Math.max(written + 1, own); ; offered++) {
        yield clipPath(id, offered);
      }
    },
    onWritten() {
      written = offered;
    },
  };
}
