// Copies one camera's events to one remote: follows the log, keeps the uploads going, and says how far it has got.
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { Condition } from '../../base/condition.ts';
import { reasonOf } from '../../base/fault.ts';
import { Serial } from '../../base/serial.ts';
import { send } from '../../runtime/commands.ts';
import type { Log } from '../../runtime/log.ts';
import type { CopyStatus } from '../../runtime/status.ts';
import type { LogHead, LogRecord, StartRecord } from '../../store/reader.ts';
import { type CameraPoller, LineSearch, type Snapshot } from '../camera-poller.ts';
import { judge } from '../filters.ts';
import { messageFrom } from '../message.ts';
import { StateFile } from '../position.ts';
import { logChange } from '../retries.ts';
import type { Failure } from '../targets/target.ts';
import { BACKLOG_STATE, Backlog, type Entry } from './backlog.ts';
import { type Place, removeDrafts } from './clean-up.ts';
import { EventCopy } from './event-copy.ts';
import type { Line } from './line.ts';
import { MAX_AGE_STATE, MaxAge } from './max-age.ts';
import type { Remote } from './remote.ts';
import { type CopyRoute, folderOf } from './route.ts';
import { TROUBLE_STATE, Trouble } from './trouble.ts';
import { Uploads } from './uploads.ts';

const STATE = v.object({ backlog: BACKLOG_STATE, trouble: TROUBLE_STATE, maxAge: MAX_AGE_STATE });
type State = v.InferOutput<typeof STATE>;

/** A state that is a little old only costs some questions to the remote. A long backlog is saved less often. */
const [SAVE_EVERY_MS, SAVE_MS_PER_EVENT] = [1000, 2];

export interface CopierParts {
  readonly poller: CameraPoller;
  readonly remote: Remote;
  readonly line: Line;
  readonly log: Log;
  readonly stateFolder: string;
}

export class Copier {
  route: CopyRoute;
  /** Until it has looked at the log, its status would call a backlog up to date. */
  hasStatus = false;
  readonly #poller: CameraPoller;
  readonly #place: Place;
  readonly #log: Log;
  readonly #file: StateFile<State>;
  readonly #state: State;
  readonly #backlog: Backlog;
  readonly #trouble: Trouble;
  readonly #maxAge: MaxAge;
  readonly #uploads: Uploads;
  readonly #search = new LineSearch();
  readonly #wake = new Condition();
  readonly #tidying = new Serial();
  /** Whatever an earlier process saw may be on the remote already. */
  readonly #resumedUpToMs: number;
  #events = new Map<Entry, EventCopy>();
  #latest: EventCopy | undefined;
  #failure: Failure | undefined;
  #unreadable: string | undefined;
  #readUpToSeq: number | undefined;
  #savedMs = -Infinity;
  #isStirred = false;

  static async open(route: CopyRoute, parts: CopierParts): Promise<Copier> {
    const file = new StateFile(parts.stateFolder, route.key, STATE);
    const fresh = { backlog: { seq: 0, entries: [], lost: 0 }, trouble: { toldLost: 0 }, maxAge: {} };
    return new Copier(route, parts, file, (await file.read()) ?? fresh);
  }

  private constructor(
    route: CopyRoute,
    { poller, remote, line, log }: CopierParts,
    file: StateFile<State>,
    state: State,
  ) {
    this.route = route;
    this.#poller = poller;
    this.#place = { remote, folder: folderOf(route) };
    this.#log = log;
    this.#file = file;
    this.#state = state;
    this.#backlog = new Backlog(state.backlog);
    this.#trouble = new Trouble(state.trouble);
    this.#maxAge = new MaxAge(state.maxAge, this.#place, poller.store);
    this.#uploads = new Uploads(this.#place, line, poller.store, (failure) => this.#note(failure));
    this.#resumedUpToMs = clock.wallMs();
  }

  get status(): CopyStatus {
    const events = [...this.#events.values()];
    const sinceMs = events.reduce(
      (oldest, { waitingSinceMs = Infinity }) => Math.min(oldest, waitingSinceMs),
      Infinity,
    );
    const clearing = this.#maxAge.failure && `max-age cannot clear it: ${this.#maxAge.failure.message}`;
    return {
      to: this.route.place,
      waiting: events.filter(({ isWaiting }) => isWaiting).length,
      behindSeconds: Math.max(0, Math.round((clock.wallMs() - sinceMs) / 1000)),
      lost: this.#state.backlog.lost,
      problem: this.#failure?.message ?? this.#unreadable ?? clearing ?? null,
    };
  }

  /** Why the other targets are to be told, if they are. */
  get alarm(): string | undefined {
    return this.#trouble.alarm;
  }

  get stateProblem(): string | undefined {
    return this.#file.problem;
  }

  /** One loop makes every decision. It runs after each poll of the camera, and after each upload. */
  async run(stop: AbortSignal): Promise<void> {
    let snapshot: Snapshot | undefined;
    const polling = async (): Promise<void> => {
      for (; !stop.aborted; this.#stir()) snapshot = await this.#poller.next(stop).catch(() => undefined);
    };
    void polling();
    await this.#matchEventsToEntries();
    while (!stop.aborted) {
      const polled = snapshot;
      [snapshot, this.#isStirred] = [undefined, false];
      try {
        if (polled?.head) await this.#follow(polled.head);
        await this.#uploads.start([...this.#events.values()].reverse(), this.#latest);
        await this.#finishEvents();
        if (polled?.head) this.#unreadable = undefined;
      } catch (error) {
        const problem = `cannot read the events in ${this.route.camera.output}: ${reasonOf(error)}`;
        if (problem !== this.#unreadable) this.#log.warn(`${this.route.label}: ${problem}`);
        this.#unreadable = problem;
        this.#trouble.noteFailure(problem, this.route['alarm-after']);
      }
      if (polled) this.hasStatus = true;
      void this.#maxAge.clearIfDue(this.route['max-age']).then((isDone) => isDone && this.#logClearing());
      await this.#saveIfDue();
      await this.#wake.until(() => this.#isStirred || stop.aborted);
    }
    await this.#uploads.idle();
    await this.#tidying.idle();
    for (const event of this.#events.values()) await event.close();
    await this.#file.save(this.#state);
  }

  #stir(): void {
    this.#isStirred = true;
    this.#wake.notify();
  }

  readonly #isWanted = (record: Extract<LogRecord, { type: 'start' | 'end' }>): boolean => {
    const { only, zones, camera, 'max-age': maxAge } = this.route;
    if (Date.parse(record.start) < this.#maxAge.cutoffMs(maxAge)) return false;
    if (record.kind === 'blinded' || !(only || zones)) return true;
    return typeof judge(messageFrom(record, camera), { only, zones, 'when-muted': true }) !== 'string';
  };

  async #follow(head: LogHead): Promise<void> {
    const backlog = this.#backlog;
    if (this.#search.isDue(head.seq)) {
      backlog.checkLog(head);
      for await (const record of this.#poller.store.records(backlog.state.seq, head.seq))
        backlog.read(record, this.#isWanted);
      this.#readUpToSeq = head.seq;
    }
    if (this.#readUpToSeq === head.seq) backlog.catchUp(head, this.#isWanted, clock.monotonicMs());
    this.#trouble.noteLost(backlog.state.lost);
    await this.#matchEventsToEntries();
    for (const record of head.open) {
      const entry = backlog.find(record);
      if (entry && !entry.end) await this.#update(this.#events.get(entry), record);
    }
  }

  async #matchEventsToEntries(): Promise<void> {
    const { entries } = this.#backlog.state;
    if (entries.length === this.#events.size && entries.slice(-1).every((last) => this.#events.has(last))) return;
    const before = this.#events;
    this.#events = new Map(entries.map((entry) => [entry, before.get(entry) ?? this.#begin(entry)]));
    for (const [entry, event] of before) if (!this.#events.has(entry)) await event.close();
  }

  #begin(entry: Entry): EventCopy {
    const startMs = Date.parse(entry.start);
    this.#maxAge.add(startMs);
    const isResumed = startMs <= this.#resumedUpToMs;
    this.#latest = new EventCopy(entry, this.#poller.store, isResumed, isResumed ? undefined : this.#latest);
    return this.#latest;
  }

  async #update(event: EventCopy | undefined, record: StartRecord): Promise<void> {
    if (!event) return;
    event.entry.hasDrafts = true;
    const isWatched = record.kind === 'motion' && this.#poller.isWatched;
    const reply = isWatched ? await send(this.route.camera.output, 'progress') : undefined;
    if (reply?.ok && reply.value?.id === record.id) await event.update(record, reply.value);
    else await event.update(record, reply ? 'not told' : 'no watcher');
  }

  async #finishEvents(): Promise<void> {
    for (const event of this.#events.values()) {
      if (!event.isDone) continue;
      const { entry, isWhole } = event;
      if (!isWhole && !(await this.#poller.store.isBeingDeleted(entry.id)))
        this.#backlog.markIncomplete(entry, clock.monotonicMs());
      this.#log.info(
        `${this.route.label}: ${entry.kind} ${entry.id} ${isWhole ? 'copied' : 'lost files before they were copied'}`,
      );
      if (entry.hasDrafts) void this.#tidying.run(() => removeDrafts(this.#place, event));
      this.#maxAge.add(Date.parse(entry.start));
      this.#backlog.remove(entry);
      this.#events.delete(entry);
    }
    if ([...this.#events.values()].some(({ isWaiting }) => isWaiting)) return;
    this.#failure = undefined;
    this.#trouble.noteCaughtUp();
  }

  #note(failure: Failure | undefined): void {
    const { label, 'alarm-after': alarmAfter } = this.route;
    if (failure?.kind === 'refused') this.#log.error(`${label}: ${failure.withDetail}`);
    else {
      logChange(this.#log, label, this.#failure, failure);
      this.#failure = failure;
    }
    if (this.#failure) this.#trouble.noteFailure(this.#failure.message, alarmAfter);
    else this.#trouble.noteSuccess();
    this.#stir();
  }

  #logClearing(): void {
    const { failure } = this.#maxAge;
    if (failure) this.#log.warn(`${this.route.label}: max-age cannot clear it: ${failure.withDetail}`);
  }

  async #saveIfDue(): Promise<void> {
    const everyMs = Math.max(SAVE_EVERY_MS, SAVE_MS_PER_EVENT * this.#events.size);
    if (clock.monotonicMs() - this.#savedMs < everyMs) return;
    this.#savedMs = clock.monotonicMs();
    await this.#file.save(this.#state);
  }
}
