// What is still to be sent of one event, in order of worth.
import { clock } from '../../base/clock.ts';
import type { Progress } from '../../runtime/commands.ts';
import { type Event, linesPath, type StartRecord, type StoreReader, UNFINISHED } from '../../store/reader.ts';
import type { Entry } from './backlog.ts';
import { requireDrive } from './drive.ts';
import { LiveVideo } from './live-video.ts';

/** An event that changed this recently is news: it goes before all else, and is tried again soon. */
const NEWS_MS = 60_000;
const DRAFT_EVERY_MS = 2000;
/** Both read a day's folder, which may be large. */
const [RECHECK_MS, LIST_FRAMES_EVERY_MS] = [1000, 2000];
/** After an event's end, how long a further part of its clip may take to appear, and a part to be finished. */
const [LAST_PART_MS, FINISHING_MS] = [3000, 120_000];

/** `highlight`: the lines and the most telling pictures. `piece`: video while it grows. `file`: all the rest. */
export type Tier = 'highlight' | 'piece' | 'file';

export interface Upload {
  readonly tier: Tier;
  readonly path: string;
  /** For what is no file of the output folder. */
  readonly bytes?: Buffer;
  /** A piece or a draft, which the whole event replaces. */
  readonly isDraft?: boolean;
}

export class EventCopy {
  readonly entry: Entry;
  /** The pieces and drafts that this process has sent. */
  readonly drafts: string[] = [];
  /** What is on the remote or on its way. */
  readonly claimed = new Set<string>();
  /** Whether an earlier process may have sent some of it. */
  readonly isResumed: boolean;
  /** Since when something has been waiting, on the wall clock. */
  waitingSinceMs: number | undefined;
  isWhole = true;
  readonly #store: StoreReader;
  readonly #queues: Record<Tier, Upload[]> = { highlight: [], piece: [], file: [] };
  readonly #underWay = new Set<string>();
  readonly #arrived = new Set<string>();
  /** The same for the event before, which may share files with this one: a visit that is split hands frames on. */
  readonly #previous: { readonly underWay: ReadonlySet<string>; readonly arrived: ReadonlySet<string> } | undefined;
  /** The frames that it was seen to have while it lasted. Undefined if it was over by then. */
  #liveFrames: Set<string> | undefined;
  readonly #failedOnce = new Set<string>();
  #video: LiveVideo | undefined;
  #hadPiece = true;
  #best: string | undefined;
  #framesListedMs: number | undefined;
  #changedMs = -Infinity;
  #draft = { content: '', madeMs: -Infinity };
  /** How much of the ended event is in the queues. `all` leaves nothing to wait for. */
  #listed: 'nothing' | 'highlights' | 'files' | 'all' = 'nothing';
  #firstListedMs = -Infinity;
  #listedMs = -Infinity;

  constructor(entry: Entry, store: StoreReader, isResumed: boolean, previous?: EventCopy) {
    this.entry = entry;
    this.#store = store;
    this.isResumed = isResumed;
    this.#previous = previous && { underWay: previous.#underWay, arrived: previous.#arrived };
    this.waitingSinceMs = Date.parse(entry.start);
  }

  get isNews(): boolean {
    return clock.monotonicMs() - this.#changedMs < NEWS_MS;
  }

  /** False for an event that is going on, while all of it so far has been sent. */
  get isWaiting(): boolean {
    return this.entry.end !== undefined || this.waitingSinceMs !== undefined;
  }

  get isDone(): boolean {
    return this.#listed === 'all' && this.#isIdle;
  }

  /** Whether `next` may have a highlight to give. It costs nothing, however many events are waiting. */
  get mayHaveHighlights(): boolean {
    return this.#queues.highlight.length > 0 || (this.entry.end !== undefined && this.#listed === 'nothing');
  }

  hasArrived(path: string): boolean {
    return this.#arrived.has(path) || this.#previous?.arrived.has(path) === true;
  }

  /** News of the event while it lasts: its start line with the findings so far, and what its watcher adds, if it does. */
  async update(record: StartRecord, progress: Progress | 'not told' | 'no watcher'): Promise<void> {
    const nowMs = clock.monotonicMs();
    const frames = await this.#latestFrames(progress, nowMs);
    const best = typeof progress === 'object' ? progress.best : this.#best;
    this.#best = best;
    const telling = [...new Set([best, record.picture, ...picturesIn(record)])].filter((path) => path !== undefined);
    this.#liveFrames ??= new Set();
    const fresh = frames.filter((path) => !this.#liveFrames?.has(path));
    for (const path of fresh) this.#liveFrames.add(path);
    if (fresh.length > 0 || this.#draft.content === '') this.#changedMs = nowMs;
    // The latest first, so that a line that cannot carry them all still samples the whole visit.
    this.#queues.file.unshift(...fresh.reverse().map((path): Upload => ({ tier: 'file', path })));

    const content = JSON.stringify([telling, record.zones, record.unchecked]);
    let draft = this.#queues.highlight.find(({ isDraft }) => isDraft);
    if (content !== this.#draft.content && nowMs - this.#draft.madeMs >= DRAFT_EVERY_MS) {
      this.#draft = { content, madeMs: nowMs };
      const bytes = Buffer.from(`${JSON.stringify({ ...record, best })}\n`);
      draft = { tier: 'highlight', path: linesPath(record.id, record.kind, clock.wallMs()), bytes, isDraft: true };
    }
    this.#setHighlights(telling, draft);
    this.#video ??= new LiveVideo(this.#store, record);
  }

  /** Claims the next upload of a tier. The caller reports back with `sent`, `failed` or `missing`. */
  async next(tier: Tier): Promise<Upload | undefined> {
    if (tier === 'piece') await this.#cutPiece();
    else if (this.entry.end && (this.#listed === 'nothing' || this.#queues[tier].length === 0)) {
      await this.#list(tier, this.entry.end);
    }
    const queue = this.#queues[tier];
    while (queue[0] && this.#isClaimed(queue[0].path)) queue.shift();
    // What the event before is sending may yet fail, so it stays in the queue.
    const index = queue.findIndex(({ path }) => !this.#isClaimed(path) && !this.#previous?.underWay.has(path));
    const [upload] = index < 0 ? [] : queue.splice(index, 1);
    if (upload) {
      this.claimed.add(upload.path);
      this.#underWay.add(upload.path);
      this.waitingSinceMs ??= clock.wallMs();
    } else if (this.#isIdle && (tier === 'file' || !this.entry.end)) this.waitingSinceMs = undefined;
    return upload;
  }

  sent(upload: Upload): void {
    this.#underWay.delete(upload.path);
    this.#arrived.add(upload.path);
    if (upload.isDraft) this.drafts.push(upload.path);
  }

  /** `isSuspect` puts it behind the others, in case the fault lies with this one file. */
  failed(upload: Upload, isSuspect: boolean): void {
    this.#underWay.delete(upload.path);
    this.claimed.delete(upload.path);
    this.#failedOnce.add(upload.path);
    if (upload.isDraft && this.#listed === 'all') return;
    if (isSuspect) this.#queues[upload.tier].push(upload);
    else this.#queues[upload.tier].unshift(upload);
  }

  /** It is gone from the output folder, or the remote will never take it. */
  missing(upload: Upload): void {
    this.#underWay.delete(upload.path);
    if (!upload.isDraft) this.isWhole = false;
  }

  /** Whether an earlier try may have left this file on the remote. */
  mayBeThere({ path }: Upload): boolean {
    return this.isResumed || this.#failedOnce.has(path);
  }

  async close(): Promise<void> {
    const video = this.#video;
    this.#video = undefined;
    await video?.close();
  }

  get #isIdle(): boolean {
    return this.#underWay.size === 0 && Object.values(this.#queues).every(({ length }) => length === 0);
  }

  #isClaimed(path: string): boolean {
    return this.claimed.has(path) || this.hasArrived(path);
  }

  /** The lines go first, since a picture without them belongs to no event. */
  #setHighlights(pictures: readonly string[], lines: Upload | undefined): void {
    const uploads = pictures.map((path): Upload => ({ tier: 'highlight', path }));
    if (lines) uploads.unshift(lines);
    this.#queues.highlight = uploads.filter(({ path }) => !this.#isClaimed(path));
  }

  /** An older watcher does not tell of its frames, so they are listed. Those of one that has died are listed once. */
  async #latestFrames(progress: Progress | 'not told' | 'no watcher', nowMs: number): Promise<readonly string[]> {
    const listedMs = this.#framesListedMs;
    if (typeof progress === 'object') {
      this.#framesListedMs = undefined;
      return progress.frames;
    }
    if (listedMs !== undefined && (progress === 'no watcher' || nowMs - listedMs < LIST_FRAMES_EVERY_MS)) return [];
    this.#framesListedMs = nowMs;
    return (await this.#store.event(this.entry.id, this.entry.kind))?.frames ?? [];
  }

  /** A lens may stay covered all night, long after its clip has ended. */
  async #cutPiece(): Promise<void> {
    if (!this.#video || this.#queues.piece.length > 0 || !(this.isNews || this.#hadPiece)) return;
    const piece = await this.#video.nextPiece().catch(async (error) => {
      // A file on a drive that has been pulled stays unreadable, even once the drive is back.
      await this.close();
      throw error;
    });
    this.#hadPiece = piece !== undefined;
    if (piece) this.#changedMs = clock.monotonicMs();
    if (piece) this.#queues.piece.push({ tier: 'piece', isDraft: true, ...piece });
    const isNew = (path: string): boolean =>
      !this.#isClaimed(path) && this.#queues.file.every((each) => each.path !== path);
    for (const path of this.#video.finished) if (isNew(path)) this.#queues.file.unshift({ tier: 'file', path });
  }

  /** Fills the queues from the log. A large backlog holds the list of files of only the events that are being sent. */
  async #list(tier: Tier, end: NonNullable<Entry['end']>): Promise<void> {
    const nowMs = clock.monotonicMs();
    if (this.#listed === 'all' || (tier === 'highlight' && this.#listed !== 'nothing')) return;
    if (this.#listed === 'files' && nowMs - this.#listedMs < RECHECK_MS) return;
    const { id, kind } = this.entry;
    const event = await this.#store.event(id, kind, { clips: tier !== 'highlight' });
    const lines = event && this.#listed === 'nothing' ? await this.#store.linesOf(id, kind) : [];
    await requireDrive(this.#store);
    if (!event) return this.#giveUp();
    const ageMs = clock.wallMs() - end.loggedMs;
    if (this.#listed === 'nothing') {
      const bytes = Buffer.from(lines.map((line) => `${line}\n`).join(''));
      const telling = [event.best ?? undefined, ...picturesIn(event), event.frames[0]].filter(
        (path) => path !== undefined,
      );
      this.#setHighlights(telling, { tier: 'highlight', path: linesPath(id, kind), bytes });
      this.#changedMs = Math.max(this.#changedMs, nowMs - Math.abs(ageMs));
      [this.#listed, this.#firstListedMs, this.#queues.file] = ['highlights', nowMs, []];
    }
    if (tier === 'highlight') return;

    // A step of the clock must not cut short the wait for its clip.
    const sinceEndMs = this.#liveFrames || ageMs < 0 ? nowMs - this.#firstListedMs : ageMs;
    const parts = event.parts ?? (event.clip ? [event.clip] : []);
    const isWritten = parts.every((part) => !part.endsWith(UNFINISHED)) && (parts.length > 0 || !end.hasClip);
    const isSettled = sinceEndMs >= (isWritten ? (parts.length > 0 ? LAST_PART_MS : 0) : FINISHING_MS);
    const files = [...parts.filter((part) => isSettled || !part.endsWith(UNFINISHED)), ...event.frames];
    this.#queues.file = files.filter((path) => !this.#isClaimed(path)).map((path) => ({ tier: 'file', path }));
    [this.#listed, this.#listedMs] = [isSettled ? 'all' : 'files', nowMs];
    if (await this.#hasLostFrames(event, end.frames)) this.isWhole = false;
    if (isSettled) await this.#dropPieces();
  }

  /** Retention takes the frames that it deletes off the end line, and off the event while it lasts. */
  async #hasLostFrames(event: Event, loggedCount: number): Promise<boolean> {
    const pictures = new Set([...event.frames, ...[...this.claimed].filter((path) => path.endsWith('.jpg'))]);
    for (const path of this.#liveFrames ?? []) {
      if (!pictures.has(path) && !this.hasArrived(path) && !(await this.#store.has(path))) return true;
    }
    return pictures.size < loggedCount;
  }

  async #giveUp(): Promise<void> {
    if (this.#listed !== 'files') this.isWhole = false;
    [this.#listed, this.#queues.highlight, this.#queues.file] = ['all', [], []];
    await this.#dropPieces();
  }

  async #dropPieces(): Promise<void> {
    this.#queues.piece = [];
    await this.close();
  }
}

/** The clearest view of each kind and of each visitor, and the frames in which zones were entered. */
function picturesIn({ objects = [], visitors = [], entered = [] }: StartRecord | Event): (string | undefined)[] {
  return [...objects, ...visitors, ...entered].map(({ picture }) => picture);
}
