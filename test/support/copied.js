// The files of a copy, for a camera that takes ten numbered frames a second.
import { renameSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { localTime } from '../../src/base/time.ts';
import { clipPath, linesPath, piecePath, stampOf, unfinished } from '../../src/store/names.ts';
import { writeInto } from '../viewer/history.js';
import { numbered } from './numbered.js';
import { jpegOf } from './pictures.js';
import { plantVideo, timeOfFrame } from './recorded.js';
import { pathAt } from './store.js';

export const idAt = (frame) => stampOf(timeOfFrame(frame));
export const timeAt = (frame) => localTime(timeOfFrame(frame));
export const pictureAt = (frame) => pathAt(timeOfFrame(frame));

export async function copyPictures(root, ...frames) {
  for (const frame of frames) writeInto(root, pictureAt(frame), await jpegOf(numbered(frame)));
}

const head = (frame) => ({ v: 1, seq: timeOfFrame(frame), id: idAt(frame), kind: 'motion', start: timeAt(frame) });
const startLine = (frame) => ({ ...head(frame), type: 'start', score: 900, picture: pictureAt(frame) });

function copyLines(root, path, ...lines) {
  writeInto(root, path, lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
  return path;
}

/** These give the path of their file. `frame` is where the event starts. */
export const copyDraft = (root, frame, number = 1, more = {}) =>
  copyLines(root, linesPath(idAt(frame), 'motion', number), { ...startLine(frame), ...more });

export function copyFinal(root, frame, frames, more = {}) {
  const pictures = { frames: frames.map(pictureAt), best: pictureAt(frames.at(-1)) };
  const end = { ...head(frame), type: 'end', end: timeAt(frames.at(-1)), peak: 2000, interrupted: false };
  return copyLines(root, linesPath(idAt(frame), 'motion'), startLine(frame), { ...end, ...pictures, ...more });
}

export async function copyPiece(root, frame, from, to, clip = clipPath(idAt(frame))) {
  const path = piecePath(clip, 100 * (from - frame), 100 * (to - frame));
  await plantVideo(root, from, to, { path, growing: true });
  renameSync(join(root, unfinished(path)), join(root, path));
  return path;
}

/** As an upload leaves a file when the box is unplugged. */
export const cutShort = (root, path, lostBytes = Math.ceil(statSync(join(root, path)).size / 2)) =>
  truncateSync(join(root, path), statSync(join(root, path)).size - lostBytes);
