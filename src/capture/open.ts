// From what the user names to the source that reads it. Each kind is loaded only when it is used.
import { statSync } from 'node:fs';
import { Fault, reasonOf } from '../image/fault.ts';
import { playing, type Recording } from './recording.ts';
import type { Source } from './source.ts';
import type { CameraOptions } from './v4l2/camera.ts';

export interface Timing {
  readonly interval: number;
  /** The rate at which a folder or video was recorded. */
  readonly fps?: number;
}

/** For a folder with neither a rate nor an interval to go by. */
const USUAL_FPS = 25;

export async function findSource(name: string, options: CameraOptions & Timing): Promise<Source> {
  if (kindOf(name) !== 'device') return playing(await openRecording(name, options), options.interval);
  return (await import('./v4l2/camera.ts')).cameraSource(name, options);
}

export async function openRecording(path: string, { fps, interval }: Timing): Promise<Recording> {
  const kind = kindOf(path);
  if (kind === 'device') throw new Fault(`${path} is a device; use mywebcam watch for a camera`);
  if (kind === 'file') return (await import('./video.ts')).openVideo(path, fps);
  return (await import('./folder.ts')).openFolder(path, fps ?? (interval > 0 ? 1 / interval : USUAL_FPS));
}

function kindOf(path: string): 'device' | 'folder' | 'file' {
  try {
    const found = statSync(path);
    if (found.isCharacterDevice()) return 'device';
    return found.isDirectory() ? 'folder' : 'file';
  } catch (error) {
    // A camera that is unplugged now may be there later.
    if (path.startsWith('/dev/')) return 'device';
    throw new Fault(`Cannot open ${path}: ${reasonOf(error)}; give a camera, a folder of pictures or a video`);
  }
}
