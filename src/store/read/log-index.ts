// Finds the lines that follow a seq. Any day's log may hold them, since the clock can jump and events span midnight.
import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import * as v from 'valibot';
import { ifMissing } from '../../base/fault.ts';
import { parseJson } from '../../base/json.ts';
import { type LogRecord, parseRecord } from '../events/format.ts';
import { parseBrief, readLines, readLinesBackwards } from '../events/read-log.ts';
import { listDays } from '../listing.ts';
import { logPath } from '../names.ts';
import { type DayBatch, mergeDays } from './merge-days.ts';

/** A line of a later format. A follower can only move past it. */
export interface UnknownRecord {
  readonly type: 'unknown';
  readonly seq: number;
}

interface Line {
  readonly seq: number;
  readonly text: string;
}

const ANY_FORMAT = v.object({ seq: v.number() });

export class LogIndex {
  readonly #root: string;
  /** The highest seq in each day's log as it was when read, so that an old day costs one stat. */
  readonly #days = new Map<string, { version: string; lastSeq: number }>();

  constructor(root: string) {
    this.#root = root;
  }

  async *records(afterSeq: number, upToSeq: number): AsyncGenerator<LogRecord | UnknownRecord> {
    const batches: DayBatch<Line>[] = [];
    for (const day of afterSeq < upToSeq ? await listDays(this.#root) : []) {
      if ((await this.#lastSeq(day)) <= afterSeq) continue;
      const load = async (): Promise<Line[]> =>
        (await this.#tail(day, afterSeq)).filter(({ seq }) => seq > afterSeq && seq <= upToSeq);
      batches.push({ lowestKey: await this.#firstSeq(day, upToSeq), load });
    }
    for await (const { seq, text } of mergeDays(batches, ({ seq }) => seq)) {
      yield parseRecord(text) ?? { type: 'unknown', seq };
    }
  }

  async #lastSeq(day: string): Promise<number> {
    const stats = await lstat(join(this.#root, logPath(day))).catch(ifMissing);
    if (!stats) return -Infinity;
    const version = `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
    const known = this.#days.get(day);
    if (known?.version === version) return known.lastSeq;
    const lastSeq = (await this.#tail(day, Infinity)).reduce((highest, { seq }) => Math.max(highest, seq), -Infinity);
    this.#days.set(day, { version, lastSeq });
    return lastSeq;
  }

  async #firstSeq(day: string, upToSeq: number): Promise<number> {
    let first = upToSeq;
    await readLines(this.#root, day, (text) => {
      const record = parseBrief(text);
      first = Math.min(first, (record ?? parseJson(ANY_FORMAT, text))?.seq ?? first);
      return !record;
    });
    return first;
  }

  /** The end of a log, back to the first record that is not above `afterSeq`. */
  async #tail(day: string, afterSeq: number): Promise<Line[]> {
    const lines: Line[] = [];
    await readLinesBackwards(this.#root, day, (text) => {
      const record = parseBrief(text);
      const seq = (record ?? parseJson(ANY_FORMAT, text))?.seq;
      if (seq !== undefined) lines.push({ seq, text });
      return !record || record.seq > afterSeq;
    });
    return lines.reverse();
  }
}
