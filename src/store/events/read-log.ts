// Reads a day's event log line by line, from either end. Any process may, while the watcher writes.
import type { FileHandle } from 'node:fs/promises';
import { parseJson } from '../../base/json.ts';
import { logPath } from '../names.ts';
import { openInside, readInside } from '../read/open-file.ts';
import { type EndRecord, type LogRecord, type LogState, parseRecord, STATE, STATE_FILE } from './format.ts';

const NEWLINE = 10;
/** Reads start small, for callers that want one line, and double up to the maximum. */
const [FIRST_READ_BYTES, MAX_READ_BYTES] = [4096, 512 * 1024];
/** The paths on an end line. */
const FRAME_LIST = /("frames":\[)([^\]{]*)/;

/** Returns `false` to stop the reading. */
type LineVisitor = (line: string) => boolean;

/** A record in which an end line has the number of its frames, and not their paths. */
export type BriefRecord = Exclude<LogRecord, EndRecord> | (Omit<EndRecord, 'frames'> & { frameCount: number });

/** Cuts the paths out before parsing, since checking each of them would be most of a busy day's cost. */
export function parseBrief(line: string): BriefRecord | undefined {
  const paths = FRAME_LIST.exec(line)?.[2];
  const record = parseRecord(paths ? line.replace(FRAME_LIST, '$1') : line);
  if (record?.type !== 'end') return record;
  return Object.assign(record, { frameCount: paths?.trim() ? paths.split(',').length : record.frames.length });
}

/** Undefined if there is no log. */
export async function readState(root: string): Promise<LogState | undefined> {
  return parseJson(STATE, (await readInside(root, STATE_FILE))?.toString());
}

/** Every record of a day that can be parsed. */
export async function readRecords(root: string, day: string): Promise<LogRecord[]> {
  const records: LogRecord[] = [];
  await readLines(root, day, (line) => {
    const record = parseRecord(line);
    if (record) records.push(record);
    return true;
  });
  return records;
}

/** From the first line to the last. A day without a log has no lines. */
export function readLines(root: string, day: string, visit: LineVisitor): Promise<void> {
  return withLog(root, day, async (file, size) => {
    let parts: Buffer[] = [];
    for (const [offset, length] of readSpans(size)) {
      let chunk = await readAt(file, offset, length);
      for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE)) {
        if (!visit(parts.length > 0 ? textOf([...parts, chunk.subarray(0, end)]) : chunk.toString('utf8', 0, end)))
          return;
        [parts, chunk] = [[], chunk.subarray(end + 1)];
      }
      parts.push(chunk);
    }
    visit(textOf(parts));
  });
}

/** From the last line to the first. */
export function readLinesBackwards(root: string, day: string, visit: LineVisitor): Promise<void> {
  return withLog(root, day, async (file, size) => {
    let parts: Buffer[] = [];
    for (const [fromEnd, length] of readSpans(size)) {
      let chunk = await readAt(file, size - fromEnd - length, length);
      for (let start = chunk.lastIndexOf(NEWLINE); start >= 0; start = chunk.lastIndexOf(NEWLINE)) {
        if (!visit(textOf([chunk.subarray(start + 1), ...parts]))) return;
        [parts, chunk] = [[], chunk.subarray(0, start)];
      }
      parts.unshift(chunk);
    }
    visit(textOf(parts));
  });
}

async function withLog(root: string, day: string, read: (file: FileHandle, size: number) => Promise<void>) {
  const file = await openInside(root, logPath(day));
  try {
    if (file) await read(file, (await file.stat()).size);
  } finally {
    await file?.close();
  }
}

function* readSpans(size: number): Generator<[offset: number, length: number]> {
  for (let offset = 0; offset < size; ) {
    const length = Math.min(offset + FIRST_READ_BYTES, MAX_READ_BYTES, size - offset);
    yield [offset, length];
    offset += length;
  }
}

async function readAt(file: FileHandle, offset: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, offset);
  return buffer.subarray(0, bytesRead);
}

const textOf = (parts: readonly Buffer[]): string => Buffer.concat(parts).toString();
