// Folders of pictures, and a recorder's folders of videos.
import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Fault, reasonOf } from '../base/fault.ts';
import { counted } from '../base/text.ts';
import type { Frame } from '../image/frame.ts';
import type { Recording, RecordingOptions } from './recording.ts';

const PICTURE = /\.(jpe?g|png|webp|tiff?|gif)$/i;
const VIDEO = /\.(mp4|m4v|mov|mkv|webm|avi|m?ts|m2ts|flv|mpe?g|wmv|asf|3gp|ogv|dav|h?26[45]|hevc|mjpe?g)$/i;
/** macOS puts a "._" twin beside each file on a FAT drive, and drives and NAS boxes have folders of their own. */
const HIDDEN = /^[.$]|^(@eaDir|#recycle|lost\+found|System Volume Information)$/;
/** More than the largest decodable picture takes, uncompressed at 16 bits a sample. */
const MAX_FILE_BYTES = 600e6;
/** For a folder with neither a rate nor an interval to go by. */
const DEFAULT_FPS = 25;

/** A video, or a folder with the names of its pictures. */
export interface Part {
  readonly path: string;
  readonly pictures?: readonly string[];
}

/** A folder's pictures, if it has more of them than videos. Otherwise its videos and subfolders. In natural order. */
export async function partsIn(folder: string, warn: RecordingOptions['warn'], nested = false): Promise<Part[]> {
  const listed = await readdir(folder, { withFileTypes: true }).catch((error) => {
    const problem = `Cannot read ${folder}: ${reasonOf(error)}`;
    if (!nested) throw new Fault(problem);
    warn(problem);
    return [];
  });
  const entries = listed
    .filter(({ name }) => !HIDDEN.test(name))
    .map((entry) => ({ name: entry.name, isFolder: entry.isDirectory(), key: naturalKey(entry.name) }))
    .sort((a, b) => compare(a.key, b.key) || compare(a.name, b.name));
  const [pictures = [], videos = []] = [PICTURE, VIDEO].map((kind) =>
    entries.filter(({ name, isFolder }) => !isFolder && kind.test(name)).map(({ name }) => name),
  );
  // With no more pictures than videos, the pictures are taken for a recorder's thumbnails.
  if (pictures.length > videos.length) {
    const notice = `Reading the pictures in ${folder}, and not its ${counted(videos.length, 'video')}`;
    if (videos.length > 0) warn(`${notice}; name those to have them read`);
    return [{ path: folder, pictures }];
  }
  const parts: Part[] = [];
  for (const { name, isFolder } of entries) {
    if (isFolder) parts.push(...(await partsIn(join(folder, name), warn, true)));
    else if (VIDEO.test(name)) parts.push({ path: join(folder, name) });
  }
  const nestedVideos = parts.filter((part) => !part.pictures);
  return nestedVideos.length > 0 ? nestedVideos : parts;
}

export function openPictures(folder: string, files: readonly string[], options: RecordingOptions): Recording {
  const fps = options.fps ?? (options.interval > 0 ? 1 / options.interval : DEFAULT_FPS);
  return {
    name: folder,
    fps,
    length: files.length,
    async *frames() {
      for (const [index, file] of files.entries()) {
        yield { file, seconds: index / fps, frame: await readPicture(join(folder, file)) };
      }
    },
  };
}

/** A file that cannot be read is a damaged frame, so that one such file does not end a replay. */
export async function readPicture(path: string): Promise<Frame> {
  try {
    const file = await stat(path);
    if (!file.isFile()) return { format: 'damaged', reason: 'not a file' };
    if (file.size > MAX_FILE_BYTES) return { format: 'damaged', reason: 'too large for a picture' };
    return { format: 'file', data: await readFile(path) };
  } catch (error) {
    return { format: 'damaged', reason: reasonOf(error) };
  }
}

/** Sorts 2.jpg before 10.JPG, in every locale. */
const naturalKey = (name: string): string => name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(24, '0'));
const compare = (a: string, b: string): number => Number(a > b) - Number(a < b);
