// Several videos or folders as one recording. Each goes on where the one before left off, as a recorder's files do.
import { join } from 'node:path';
import { Fault } from '../base/fault.ts';
import { FfmpegMissing } from '../ffmpeg/run.ts';
import { openPictures, type Part } from './folder.ts';
import type { Recording, RecordingOptions } from './recording.ts';

/** Opening a video takes a tenth of a second, so beyond this many the length is estimated. */
const MAX_OPENED_AHEAD = 20;

export async function openPart({ path, pictures }: Part, options: RecordingOptions): Promise<Recording> {
  if (pictures) return openPictures(path, pictures, options);
  return (await import('./video-file.ts')).openVideo(path, options);
}

export async function openPlaylist(
  name: string,
  parts: readonly Part[],
  options: RecordingOptions,
): Promise<Recording> {
  const ahead: (Recording | undefined)[] = [];
  // A part that fails here is opened again, and reported, when it is played.
  for (const part of parts.slice(0, MAX_OPENED_AHEAD)) ahead.push(await openPart(part, options).catch(() => undefined));
  const frames = ahead.reduce((sum, recording) => sum + (recording?.length ?? 0), 0);
  return {
    name,
    fps: ahead.find(Boolean)?.fps ?? 1,
    length: Math.round((frames * parts.length) / ahead.length) || undefined,
    async *frames() {
      let nextSeconds = 0;
      for (const [index, part] of parts.entries()) {
        const startSeconds = nextSeconds;
        try {
          const recording = ahead[index] ?? (await openPart(part, options));
          for await (const { frame, seconds, file } of recording.frames()) {
            nextSeconds = startSeconds + seconds + 1 / recording.fps;
            const place = file ? { file: join(part.path, file) } : { file: part.path, at: Number(seconds.toFixed(3)) };
            yield { frame, seconds: startSeconds + seconds, ...place };
          }
        } catch (error) {
          // One bad file, such as the one that a recorder was writing at a power cut, must not stop the rest.
          if (!(error instanceof Fault) || error instanceof FfmpegMissing) throw error;
          options.warn(error.message);
        }
      }
      if (nextSeconds === 0) throw new Fault(`Nothing in ${name} can be read`);
    },
  };
}
