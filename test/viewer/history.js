import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { dayOf, localTime } from '../../dist/base/time.js';
import { logPath, mediaPath, stampOf } from '../../dist/store/names.js';

let seq = 0;

export function writeInto(root, path, data, write = writeFileSync) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  write(join(root, path), data);
}

export function logLine(root, time, line) {
  const text = `${JSON.stringify({ v: 1, seq: ++seq, ...line })}\n`;
  writeInto(root, logPath(dayOf(localTime(time))), text, appendFileSync);
}

/** An event as the watcher leaves it, with these pictures half a second apart. Returns its id and its frames' paths. */
export function plantEvent(root, time, jpegs, { open = false, peak = 1500, ...findings } = {}) {
  const frames = jpegs.map((_, i) => mediaPath(`${stampOf(time + 500 * i)}.jpg`));
  for (const [i, path] of frames.entries()) writeInto(root, path, jpegs[i]);
  const event = { id: stampOf(time), kind: 'motion', start: localTime(time) };
  const ending = { end: localTime(time + 500 * frames.length), peak, best: frames[frames.length >> 1], frames };
  logLine(root, time, { type: 'start', ...event, score: 900, picture: frames[0] });
  if (!open) logLine(root, time, { type: 'end', ...event, ...ending, interrupted: false, ...findings });
  return { id: event.id, frames };
}
