// Opens the source that the user names. Each kind of source is loaded only when it is used.
import { existsSync, statSync } from 'node:fs';
import { Fault, reasonOf } from '../base/fault.ts';
import type { Part } from './folder.ts';
import type { HttpOptions } from './http/source.ts';
import { isLibcamera } from './libcamera/name.ts';
import { playing, type Recording, type RecordingOptions } from './recording.ts';
import type { RtspOptions } from './rtsp/source.ts';
import { type Source, withMaxPeriod } from './source.ts';
import { cameraUrl, isUrl, publicPart } from './url.ts';
import type { CameraOptions } from './v4l2/camera.ts';

export interface SourceOptions extends CameraOptions, HttpOptions, RtspOptions, RecordingOptions {
  /** Frames a second, where clips are recorded. */
  readonly clipRate?: number;
}

export async function findSource(name: string, options: SourceOptions): Promise<Source> {
  if (isRecording(name)) return playing(await openRecording([name], options), options.interval);
  // V4L2, libcamera and HTTP cameras send only as many frames as they are asked for, so ask for the clips' rate.
  const asked = withMaxPeriod(options, 1 / (options.clipRate ?? 0));
  if (isLibcamera(name)) return (await import('./libcamera/source.ts')).libcameraSource(name, asked);
  if (!isUrl(name)) return (await import('./v4l2/camera.ts')).cameraSource(name, asked);
  const url = cameraUrl(name);
  if (url.protocol.startsWith('http')) return (await import('./http/source.ts')).httpSource(url, asked);
  if (url.protocol === 'onvif:') return (await import('./onvif/source.ts')).onvifSource(url, options);
  return (await import('./rtsp/source.ts')).rtspSource(url, options);
}

/** Videos and folders, one after another. */
export async function openRecording(paths: readonly string[], options: RecordingOptions): Promise<Recording> {
  const [{ partsIn }, { openPart, openPlaylist }] = await Promise.all([import('./folder.ts'), import('./playlist.ts')]);
  const parts: Part[] = [];
  for (const path of paths) {
    const kind = kindOf(path);
    if (kind === 'camera') throw new Fault('That is a camera, not a folder or a video; use mywebcam watch for it');
    const found = kind === 'file' ? [{ path }] : await partsIn(path, options.warn);
    if (found.length === 0) throw new Fault(`No pictures in ${path}, and no videos; give a folder that has either`);
    parts.push(...found);
  }
  const [first] = parts;
  const isAlone = first && parts.length === 1 && first.path === paths[0];
  return isAlone ? openPart(first, options) : openPlaylist(paths.join(', '), parts, options);
}

export const isRecording = (name: string): boolean => kindOf(name) !== 'camera';

function kindOf(name: string): 'camera' | 'folder' | 'file' {
  if (isUrl(name) || isLibcamera(name)) return 'camera';
  try {
    const found = statSync(name);
    if (found.isCharacterDevice()) return 'camera';
    return found.isDirectory() ? 'folder' : 'file';
  } catch (error) {
    // A camera that is unplugged now may be there later.
    if (name.startsWith('/dev/')) return 'camera';
    const shown = withoutAddress(name);
    throw new Fault(`Cannot open ${shown}: ${reasonOf(error)}; give a camera, a URL, a folder of pictures or a video`);
  }
}

/** Hides secrets in a path whose first missing part looks like a host, since it may be a URL that lacks its http://. */
function withoutAddress(path: string): string {
  const steps = path.split('/');
  const missing = steps.findIndex((_, i) => !existsSync(`${steps.slice(0, i + 1).join('/')}/`));
  if (!/[.:@]/.test(steps[missing] ?? '')) return path;
  return [...steps.slice(0, missing), publicPart(steps.slice(missing).join('/'))].join('/');
}
