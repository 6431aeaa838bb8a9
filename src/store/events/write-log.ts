// Writes events.jsonl. Lines that the disk refuses wait in memory, in order, until it takes them.

import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { clock } from '../../base/clock.ts';
import { parseJson } from '../../base/json.ts';
import { Serial } from '../../base/serial.ts';
import { dayOf, localTime } from '../../base/time.ts';
import type { OutputFolder } from '../disk/output-folder.ts';
import { logPath } from '../names.ts';
import { lostEnding } from './after-crash.ts';
import { type ArmingChange, lineToLog } from './arming.ts';
import {
  type DeletionRecord,
  type EndRecord,
  type Findings,
  FORMAT_VERSION,
  type LogRecord,
  type LogState,
  type NoticeRecord,
  openMotion,
  parseRecord,
  STATE,
  STATE_FILE,
  type StartRecord,
} from './format.ts';

type Draft<T> = Omit<T, 'v' | 'seq'>;
type Line = (Draft<StartRecord> & { from: number }) | Draft<EndRecord> | Draft<NoticeRecord>;
/** News of the open motion event. It goes into the state, since format 1 has no line for it. */
type Progress = { type: 'progress'; findings: Findings };
type Pending = Line | Progress | Draft<DeletionRecord>;
export type Subject = LogState['troubles'][number];

/** Beyond this many waiting lines, the oldest motion events are dropped whole. No other line ever is. */
const MAX_PENDING = 1000;
const NOTICES = { camera: ['camera-lost', 'camera-back'], disk: ['disk-trouble', 'disk-ok'] } as const;

export class EventLog {
  readonly #output: OutputFolder;
  readonly #turns = new Serial();
  readonly #pending: (Pending | ArmingChange)[] = [];
  #state: LogState | undefined;
  #dropped = 0;

  constructor(output: OutputFolder) {
    this.#output = output;
  }

  add(line: Pending | ArmingChange): void {
    // Later news has all of the earlier. The first in line may be being written.
    if (line.type === 'progress' && this.#pending.length > 1 && this.#pending.at(-1)?.type === 'progress')
      this.#pending.pop();
    this.#pending.push(line);
    if (this.#pending.length > MAX_PENDING) this.#dropOldestMotion();
  }

  /** How many motion events have been dropped since the last call. */
  takeDroppedCount(): number {
    const count = this.#dropped;
    this.#dropped = 0;
    return count;
  }

  /** Notes that the camera or the disk is in trouble, or is well. Only a change is logged, across restarts too. */
  notice(subject: Subject, well: boolean, message: string, wallMs = clock.wallMs()): void {
    this.add({ type: 'notice', kind: NOTICES[subject][well ? 1 : 0], time: localTime(wallMs), message });
  }

  /** Writes what is waiting, after closing any event that a crash left open. */
  flush(): Promise<void> {
    return this.#turns.run(async () => {
      this.#state ??= await this.#recover();
      for (let line = this.#pending[0]; line; line = this.#pending[0]) {
        if (line.type === 'progress') await this.#amend(this.#state, line);
        else if (line.kind === 'deleted') await this.#writeDeletion(this.#state, line);
        else await ('origin' in line ? this.#writeChange(this.#state, line) : this.#write(this.#state, line));
      }
    });
  }

  /** Passes a day's records through `keep`. Lines that cannot be read stay as they are, unless nothing else does. */
  rewrite(day: string, keep: (records: LogRecord[]) => (LogRecord | undefined)[]): Promise<void> {
    return this.#turns.run(async () => {
      const before = (await this.#output.read(logPath(day))) ?? '';
      const lines = before.split('\n').filter(Boolean);
      const records = lines.map(parseRecord);
      const kept = keep(records.filter((record) => record !== undefined)).reverse();
      const after = lines.flatMap((line, i) => (records[i] ? (JSON.stringify(kept.pop()) ?? []) : line));
      const text = after.map((line) => `${line}\n`).join('');
      if (!after.some((line) => line.endsWith('}'))) await rm(join(this.#output.root, logPath(day)), { force: true });
      else if (text !== before) await this.#output.write(logPath(day), text);
    });
  }

  /** Only an event whose start and end are both waiting. The first line is left alone, as it may be being written. */
  #dropOldestMotion(): void {
    const isOfMotion = (line: Pending | ArmingChange): boolean => line.type === 'progress' || line.kind === 'motion';
    const pending = this.#pending;
    const start = pending.findIndex((line, i) => i > 0 && line.type === 'start' && isOfMotion(line));
    const end = start < 0 ? -1 : pending.findIndex((line, i) => i > start && line.type === 'end' && isOfMotion(line));
    if (end < 0) return;
    const others = pending.slice(start, end).filter((line) => !isOfMotion(line));
    pending.splice(start, end + 1 - start, ...others);
    this.#dropped++;
  }

  async #recover(): Promise<LogState> {
    await this.#output.check();
    const state = parseJson(STATE, await this.#output.read(STATE_FILE)) ?? { seq: 0, open: [], troubles: [] };
    const endings = await Promise.all(state.open.map((open) => lostEnding(this.#output.root, open)));
    this.#pending.unshift(...endings.filter((ending) => ending !== undefined));
    return { ...state, open: state.open.filter((_, i) => endings[i]) };
  }

  async #amend(state: LogState, { findings }: Progress): Promise<void> {
    Object.assign(openMotion(state) ?? {}, findings);
    await this.#output.write(STATE_FILE, JSON.stringify(state));
    this.#pending.shift();
  }

  /** The state is saved before a line and again after it, so a crash between the two is mended, never missed. */
  async #write(state: LogState, line: Line): Promise<void> {
    const troubles = line.type === 'notice' ? troublesAfter(state, line) : state.troubles;
    if (line.type === 'notice' && troubles.length === state.troubles.length) return void this.#pending.shift();
    // Starting from the clock keeps the order even if the state file is deleted.
    state.seq = Math.max(state.seq + 1, clock.wallMs());
    const head = { v: FORMAT_VERSION, seq: state.seq } as const;
    let record: LogRecord = { ...head, ...line, ...mutedMark(state, line) };
    const others = state.open.filter((open) => open.record.kind !== line.kind);
    if (line.type === 'start') {
      const { from, ...start } = line;
      record = { ...head, ...start, ...mutedMark(state, line) };
      const isRetry = state.open.some((open) => open.record.kind === line.kind && open.record.id === line.id);
      if (!isRetry) state.started = (state.started ?? 0) + 1;
      state.open = [...others, { record, from }];
    }
    await this.#output.write(STATE_FILE, JSON.stringify(state));
    await this.#output.append(logPath(dayOf(line.type === 'notice' ? line.time : line.start)), JSON.stringify(record));
    this.#pending.shift();
    if (line.type === 'start') return;
    Object.assign(state, { open: others, troubles });
    await this.#output.write(STATE_FILE, JSON.stringify(state));
  }

  async #writeDeletion(state: LogState, line: Draft<DeletionRecord>): Promise<void> {
    await this.#appendNotice(state, line);
    this.#pending.shift();
  }

  async #appendNotice(state: LogState, line: ArmingChange | Draft<DeletionRecord>): Promise<void> {
    state.seq = Math.max(state.seq + 1, clock.wallMs());
    await this.#output.write(STATE_FILE, JSON.stringify(state));
    await this.#output.append(
      logPath(dayOf(line.time)),
      JSON.stringify({ v: FORMAT_VERSION, seq: state.seq, ...line }),
    );
  }

  async #writeChange(state: LogState, change: ArmingChange): Promise<void> {
    const { line, arming } = lineToLog(change, state.arming);
    if (line) await this.#appendNotice(state, line);
    this.#pending.shift();
    if (!line && arming.order === state.arming?.order) return;
    state.arming = arming;
    await this.#output.write(STATE_FILE, JSON.stringify(state));
  }
}

/** Motion is muted or not as a whole, by how things stood when it started. */
function mutedMark({ arming, open }: LogState, { type, kind }: Line): { muted?: true } {
  const started = open.find(({ record }) => record.kind === 'motion')?.record;
  const muted = type === 'start' ? arming?.muted?.kind === 'muted' : started?.muted;
  return kind === 'motion' && muted ? { muted } : {};
}

function troublesAfter({ troubles }: LogState, { kind }: Draft<NoticeRecord>): Subject[] {
  const subject = kind.startsWith('camera') ? 'camera' : 'disk';
  const others = troubles.filter((each) => each !== subject);
  return kind === NOTICES[subject][0] ? [...others, subject] : others;
}
