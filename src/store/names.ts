// What things are called in the output folder. Paths are relative to it.
import { dayOf, endOfDay, localTime } from '../base/time.ts';

export const FRAMES = 'frames';
/** The round-the-clock recording has its own folder of days. */
export const RECORDING = 'recording';
export const DAY = /^\d{4}-\d\d-\d\d$/;
const STAMP = /^(\d{4}-\d\d-\d\d)T(\d\d)-(\d\d)-(\d\d\.\d{3})([+-]\d\d)(\d\d)$/;
const MEDIA = /^(.*?)\.(jpg|mp4|unfinished\.mp4|\d{6,}-\d{6,}\.mp4)$/;
const PIECE = /\.(\d{6,})-(\d{6,})\.mp4$/;
const LINES = /^(.*?)\.([a-z]+)(?:\.(\d+))?\.jsonl$/;
const TIMELAPSE = /^\d{4}-\d\d-\d\d-timelapse\.(mp4|new\.mp4|mjpeg)$/;
export const UNFINISHED = '.unfinished.mp4';
/** A longer event has a part of its clip for each such stretch. */
export const PART_SECONDS = 600;
export const TIMELAPSE_FPS = 25;

/** A local time without colons, for FAT and SMB. The offset keeps the repeated hour of autumn apart. */
export function stampOf(time: number): string {
  return localTime(time)
    .replace(/:(\d\d)$/, '$1')
    .replaceAll(':', '-');
}

export const dayPath = (day: string): string => `${FRAMES}/${day}`;
export const logPath = (day: string): string => `${dayPath(day)}/events.jsonl`;
export const mediaPath = (name: string): string => `${dayPath(dayOf(name))}/${name}`;
export const recordingPath = (name: string): string => `${RECORDING}/${dayOf(name)}/${name}`;
export const segmentPath = (startMs: number): string => recordingPath(`${stampOf(startMs)}.mp4`);
export const isRecordingPath = (path: string): boolean => path.startsWith(`${RECORDING}/`);
export const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
export const unfinished = (clip: string): string => clip.replace(/\.mp4$/, UNFINISHED);
export const finished = (clip: string): string => clip.replace(UNFINISHED, '.mp4');
export const timelapsePath = (day: string, ending = 'mp4'): string => mediaPath(`${day}-timelapse.${ending}`);

/** A later part is named for its own time: whole seconds after the event's id, in the event's own time zone. */
export function clipPath(eventId: string, offsetSeconds = 0): string {
  const start = Date.parse(eventId.replace(STAMP, '$1T$2:$3:$4Z'));
  const time = new Date((start || 0) + 1000 * offsetSeconds).toISOString().slice(0, -1).replaceAll(':', '-');
  return mediaPath(`${offsetSeconds ? time + eventId.slice(time.length) : eventId}.mp4`);
}

/**
 * A copy on a remote never changes a file, so it has two kinds of its own. A piece is a stretch of a clip that plays
 * by itself; the times are from the clip's first frame. Each event's lines are a file, and a draft stands in for that
 * while the event lasts.
 */
export const piecePath = (clip: string, fromMs: number, toMs: number): string =>
  finished(clip).replace(/mp4$/, `${[fromMs, toMs].map((ms) => `${Math.round(ms)}`.padStart(6, '0')).join('-')}.mp4`);
export const linesFolder = (day: string): string => `${dayPath(day)}/events`;
export const linesPath = (id: string, kind: string, draftMs?: number): string =>
  `${linesFolder(dayOf(id))}/${id}.${kind}${draftMs === undefined ? '' : `.${draftMs}`}.jsonl`;

/** Whether a file is one that is added to, which leaves its folder's time of change as it was. */
export const grows = (name: string): boolean => name.endsWith(UNFINISHED) || name.endsWith('.mjpeg');

export const isTimelapse = (name: string): boolean => TIMELAPSE.test(name);
export const isStamp = (text: string): boolean => STAMP.test(text);

/** When a picture or clip was taken, or a timelapse's day was over. NaN for any name that mywebcam would not give. */
export function timeOf(name: string): number {
  if (TIMELAPSE.test(name)) return endOfDay(dayOf(name)) || Number.NaN;
  const stamp = MEDIA.exec(name)?.[1] ?? '';
  return isStamp(stamp) ? Date.parse(stamp.replace(STAMP, '$1T$2:$3:$4$5:$6')) : Number.NaN;
}

/** Whether this is where mywebcam would put a picture or a video, and so cannot lead out of the folder. */
export function isMediaPath(path: string): boolean {
  const name = nameOf(path);
  return (
    !Number.isNaN(timeOf(name)) && (mediaPath(name) === path || (name.endsWith('.mp4') && recordingPath(name) === path))
  );
}

/** What `piecePath` was given. Undefined for any other file. */
export function pieceOf(path: string): { clip: string; fromMs: number; toMs: number } | undefined {
  const [, from, to] = PIECE.exec(path) ?? [];
  return to ? { clip: path.replace(PIECE, '.mp4'), fromMs: Number(from), toMs: Number(to) } : undefined;
}

/** What `linesPath` was given. Undefined for any other file. */
export function linesFileOf(
  path: string,
): { id: string; kind: 'motion' | 'blinded'; draftMs: number | undefined } | undefined {
  const [, id = '', kind, draft] = LINES.exec(nameOf(path)) ?? [];
  if (kind !== 'motion' && kind !== 'blinded') return undefined;
  const draftMs = draft === undefined ? undefined : Number(draft);
  return isStamp(id) && linesPath(id, kind, draftMs) === path ? { id, kind, draftMs } : undefined;
}

/** The file that replaces a piece or a draft. Undefined for any other. */
export function draftOwner(path: string): string | undefined {
  const lines = linesFileOf(path);
  return lines?.draftMs === undefined ? pieceOf(path)?.clip : linesPath(lines.id, lines.kind);
}

/** The time in the name of a picture, a clip, a piece or an event's lines in a copy. NaN for any other path. */
export function copiedTime(path: string): number {
  const lines = linesFileOf(path);
  if (lines) return timeOf(`${lines.id}.jpg`);
  const name = nameOf(path);
  return mediaPath(name) === path && !isTimelapse(name) && !grows(name) ? timeOf(name) : Number.NaN;
}
