// Which of a camera's events are still to be copied, by its event log. All of it survives a restart.
import * as v from 'valibot';
import { type LogHead, type LogRecord, namedTime, START_RECORD } from '../../store/reader.ts';

const ENTRY = v.object({
  ...v.pick(START_RECORD, ['id', 'kind', 'start']).entries,
  /** Set by its end line: when that was written, how many frames it listed, and whether it promised a clip. */
  end: v.optional(v.object({ loggedMs: v.number(), frames: v.number(), hasClip: v.boolean() })),
  /** Whether pieces or drafts of it may be on the remote. */
  hasDrafts: v.optional(v.boolean()),
});
export type Entry = v.InferOutput<typeof ENTRY>;

export const BACKLOG_STATE = v.object({
  /** The last line that has been read. */
  seq: v.number(),
  /** How many of the log's start lines are accounted for. Undefined until the log has been read to its end. */
  started: v.optional(v.number()),
  /** The motion event whose end line was read last. After a crash, the log may still call it open. */
  ended: v.optional(v.string()),
  /** Oldest first. */
  entries: v.array(ENTRY),
  lost: v.number(),
});
export type BacklogState = v.InferOutput<typeof BACKLOG_STATE>;
type EventRecord = Extract<LogRecord, { type: 'start' | 'end' }>;

/** A motion event that has not ended is among the last few entries, which spares searching a long backlog. */
const NEAR = 8;
/** The log tells of a deletion this soon after the event's files have gone. */
const NOTICE_MS = 1000;
const MAX_DELETIONS = 1000;

export class Backlog {
  readonly state: BacklogState;
  /** Events that lack files. They are lost, unless the log turns out to say that the owner deleted them. */
  #incomplete: { readonly id: string; readonly foundMs: number }[] = [];
  #deletions: string[] = [];
  /** Where the reading stood when it had last caught up. */
  #caughtUpSeq: number;

  constructor(state: BacklogState) {
    this.state = state;
    this.#caughtUpSeq = state.seq;
  }

  /** A log that is behind what has been read is another log, as after a change of drive. */
  checkLog({ seq }: LogHead): void {
    if (seq < this.state.seq) Object.assign(this.state, { seq: 0, started: undefined });
  }

  /** Takes the next line. `isWanted` says whether the filters let an event through. */
  read(record: LogRecord | { type: 'unknown'; seq: number }, isWanted: (record: EventRecord) => boolean): void {
    const { state } = this;
    if (record.type === 'start' && state.started !== undefined) state.started++;
    if (record.type === 'notice' && record.kind === 'deleted') this.#deleted(record.id);
    if (record.type === 'start' || record.type === 'end') {
      const entry = this.find(record) ?? (isWanted(record) ? this.#add(record) : undefined);
      if (record.type === 'end' && record.kind === 'motion') state.ended = record.id;
      if (entry && record.type === 'end') {
        entry.end = { loggedMs: record.seq, frames: record.frames.length, hasClip: record.clip !== undefined };
      }
    }
    state.seq = record.seq;
  }

  /** Call it once the lines up to `head` have been read. It finds what retention took from the log before that. */
  catchUp(head: LogHead, isWanted: (record: EventRecord) => boolean, nowMs: number): void {
    const { state } = this;
    if (head.open.some(({ seq }) => seq > state.seq && seq === head.seq)) return;
    const { openMotion: open } = head;
    if (open && open.id !== state.ended && !this.find(open) && isWanted(open)) this.#add(open);
    for (const entry of state.entries) {
      if (!entry.end && head.open.every(({ id }) => id !== entry.id))
        entry.end = { loggedMs: 0, frames: 0, hasClip: false };
    }
    const known = this.#incomplete.filter(({ foundMs }) => nowMs - foundMs >= NOTICE_MS);
    this.#incomplete = this.#incomplete.slice(known.length);
    state.lost += known.filter(({ id }) => !this.#deletions.includes(id)).length;
    state.lost += Math.max(0, head.started - (state.started ?? Infinity));
    [state.started, this.#caughtUpSeq] = [head.started, state.seq];
  }

  find({ id, kind }: Pick<Entry, 'id' | 'kind'>): Entry | undefined {
    const isIt = (entry: Entry): boolean => entry.id === id && entry.kind === kind;
    // A blinding can outlast any number of motion events.
    return (kind === 'motion' ? this.state.entries.slice(-NEAR) : this.state.entries).findLast(isIt);
  }

  remove(entry: Entry): void {
    const index = this.state.entries.lastIndexOf(entry);
    if (index >= 0) this.state.entries.splice(index, 1);
  }

  /** Notes that some of an event's files went before they were copied. */
  markIncomplete({ id }: Entry, nowMs: number): void {
    this.#incomplete.push({ id, foundMs: nowMs });
  }

  #add({ id, kind, start }: EventRecord): Entry {
    const entry = { id, kind, start };
    this.state.entries.push(entry);
    return entry;
  }

  #deleted(id: string): void {
    const { state } = this;
    this.#deletions = [...this.#deletions.slice(-MAX_DELETIONS), id];
    state.entries = state.entries.filter((entry) => entry.id !== id);
    // Its lines went before they were read.
    if (namedTime(`${id}.jpg`) > this.#caughtUpSeq && state.started !== undefined) state.started++;
  }
}
