// Polls one camera's event log and watcher, on behalf of all its targets.

import { EventEmitter, once } from 'node:events';
import { clock } from '../base/clock.ts';
import { reasonOf } from '../base/fault.ts';
import { send } from '../runtime/commands.ts';
import { type LogHead, StoreReader } from '../store/reader.ts';
import { type Camera, type Message, messageFrom } from './message.ts';
import type { WatcherState } from './targets/target.ts';

const POLL_EVERY_MS = 250;
const EAGER_POLLS = 20;
const ASK_EVERY_MS = 2000;
/** Finding the newest picture lists a day's folder, which may be large. */
const SEEK_EVERY_MS = 1000;
/** A watcher that has just started has not tried its disk yet, and one that has recovered is about to log that. */
const WELL_AFTER_MS = 3000;

/** The result of one poll. Its status is never older than its lines, so it can be believed once they are delivered. */
export interface Snapshot extends WatcherState {
  /** The latest seq that the writer has announced. Undefined if there is no log to be read. */
  readonly seq: number | undefined;
  /** The start of the motion event that is going on, with what has been found in it since. */
  readonly open: Message | undefined;
  readonly diskIsWell: boolean;
  readonly head: LogHead | undefined;
}

/** A run of the log's lines. Arming lines and lines of a later format give no message. */
export interface LogSpan {
  readonly messages: readonly Message[];
  /** Of the last line that was read, whether or not it gave a message. */
  readonly lastSeq?: number;
}

/** A line is announced before it is written, and may never be. After some polls it is sought less often. */
export class LineSearch {
  #seq = 0;
  #polls = 0;

  /** Call it once for each poll. */
  isDue(seq: number): boolean {
    [this.#seq, this.#polls] = [seq, seq === this.#seq ? this.#polls + 1 : 0];
    return this.#polls <= EAGER_POLLS || this.#polls % EAGER_POLLS === 0;
  }
}

export class CameraPoller {
  readonly camera: Camera;
  readonly store: StoreReader;
  readonly problems: { log?: string; watcher?: string } = {};
  /** Whether this camera's copies are in trouble, in words. Undefined without copies. */
  copyNews: (() => { isTrouble: boolean; text: string } | undefined) | undefined;
  /** When the last poll was finished, on the monotonic clock. */
  polledMs = clock.monotonicMs();
  readonly #snapshots = new EventEmitter().setMaxListeners(0);
  #snapshot: Omit<Snapshot, 'open' | 'head'> | undefined;
  #askedMs = -Infinity;
  #wellSinceMs = Infinity;
  #newest = { pictureMs: 0, soughtMs: -Infinity };

  constructor(camera: Camera) {
    this.camera = camera;
    this.store = new StoreReader(camera.output);
  }

  /** Whether a watcher answered when it was last asked. */
  get isWatched(): boolean {
    return this.#snapshot?.status !== undefined;
  }

  /** The zones that the watcher has, if its viewer can change them. */
  get zones(): readonly string[] | undefined {
    return this.#snapshot?.status?.zones;
  }

  async run(stop: AbortSignal, onPoll: () => void): Promise<void> {
    while (!stop.aborted) {
      const state = await this.#readState();
      const [seq, motion] = [state?.seq, state?.openMotion];
      const open = motion && messageFrom(motion, this.camera);
      if (seq !== this.#snapshot?.seq || clock.monotonicMs() - this.#askedMs >= ASK_EVERY_MS) await this.#ask(seq);
      this.polledMs = clock.monotonicMs();
      if (this.#snapshot) this.#snapshots.emit('snapshot', { ...this.#snapshot, open, head: state });
      onPoll();
      await clock.sleep(POLL_EVERY_MS, { signal: stop });
    }
  }

  /** The next snapshot. Rejects on `stop`. */
  async next(stop: AbortSignal): Promise<Snapshot> {
    const [snapshot] = await once(this.#snapshots, 'snapshot', { signal: stop });
    return snapshot;
  }

  async between(afterSeq: number, upToSeq: number): Promise<LogSpan> {
    const messages: Message[] = [];
    let lastSeq: number | undefined;
    for await (const record of this.store.records(afterSeq, upToSeq)) {
      lastSeq = record.seq;
      if (record.type === 'unknown' || 'origin' in record || record.kind === 'deleted') continue;
      messages.push(messageFrom(record, this.camera));
    }
    return { messages, lastSeq };
  }

  /** The time of the newest picture, which is how far the motion of an open event has got. */
  async newestPictureMs(): Promise<number> {
    if (clock.monotonicMs() - this.#newest.soughtMs >= SEEK_EVERY_MS) {
      // A folder that cannot be read shows as a problem with the log, and the end line tells the length too.
      const newest = await this.store.newestPicture().catch(() => undefined);
      this.#newest = { pictureMs: newest?.wallMs ?? 0, soughtMs: clock.monotonicMs() };
    }
    return this.#newest.pictureMs;
  }

  async #readState(): Promise<LogHead | undefined> {
    const { output } = this.camera;
    try {
      const head = await this.store.head();
      this.problems.log = undefined;
      return head;
    } catch (error) {
      this.problems.log = `Cannot read the events in ${output}: ${reasonOf(error)}; check the drive, and join the group video`;
    }
  }

  async #ask(seq: number | undefined): Promise<void> {
    const reply = await send(this.camera.output, 'status');
    const [status, why] = reply.ok ? [reply.value] : [undefined, reply.why];
    // Being refused by the watcher is no reason to keep the log from its targets.
    this.problems.watcher = reply.ok || why === 'stopped' ? undefined : `${reply.message} (${this.camera.name})`;
    this.#askedMs = clock.monotonicMs();
    this.#wellSinceMs = status && !status.problems.disk ? Math.min(this.#wellSinceMs, this.#askedMs) : Infinity;
    this.#snapshot = {
      seq,
      status,
      unresponsive: why === 'unresponsive',
      diskIsWell: this.#askedMs - this.#wellSinceMs >= WELL_AFTER_MS,
    };
  }
}
