// Chooses what one camera sends next, and sends it. The newest event goes first; then the highlights of the others,
// newest first; and then the rest of each.
import type { FileHandle } from 'node:fs/promises';
import { clock } from '../../base/clock.ts';
import { reasonOf } from '../../base/fault.ts';
import { piecePath, type StoreReader } from '../../store/reader.ts';
import { backoffMs } from '../retries.ts';
import { asFailure, Failure } from '../targets/target.ts';
import type { Place } from './clean-up.ts';
import { requireDrive } from './drive.ts';
import type { EventCopy, Tier, Upload } from './event-copy.ts';
import type { Lane, Line } from './line.ts';
import { temporaryFile } from './temporary-file.ts';

/** On a fast line there is always room for more of the backlog. Its turn ends, so that the caller can look for news. */
const BACKLOG_TURN_MS = 100;

export class Uploads {
  readonly #place: Place;
  readonly #line: Line;
  readonly #store: StoreReader;
  readonly #onOutcome: (failure: Failure | undefined) => void;
  readonly #underWay = new Map<Promise<void>, `${Lane} ${Tier}`>();
  /** Where the remote would not take a file, that tier of the event rests, so that the others get their turn. */
  readonly #resting = new WeakMap<EventCopy, Partial<Record<Tier, { failures: number; untilMs: number }>>>();

  constructor(place: Place, line: Line, store: StoreReader, onOutcome: (failure: Failure | undefined) => void) {
    this.#place = place;
    this.#line = line;
    this.#store = store;
    this.#onOutcome = onOutcome;
  }

  /** Starts as many uploads as there is room for. `events` are newest first, and `latest` may be done already. */
  async start(events: readonly EventCopy[], latest: EventCopy | undefined): Promise<void> {
    const news = events.filter(({ isNews }) => isNews);
    for (const tier of ['highlight', 'piece'] as const) {
      // One of each at a time, since a second would slow the first on a slow line.
      while (![...this.#underWay.values()].includes(`news ${tier}`) && this.#line.isOpenTo('news')) {
        if (!(await this.#startFirst('news', tier, news))) break;
      }
    }
    const newest = events.slice(0, 1).filter((event) => event === latest);
    // Its video is followed in the other lane while it is news.
    const quiet = events.slice(0, 1).filter(({ isNews }) => !isNews);
    const untilMs = clock.monotonicMs() + BACKLOG_TURN_MS;
    while (this.#line.isOpenTo('backlog') && clock.monotonicMs() < untilMs) {
      const isStarted =
        (await this.#startFirst('backlog', 'highlight', newest)) ||
        (await this.#startFirst('backlog', 'piece', quiet)) ||
        (await this.#startFirst('backlog', 'file', newest)) ||
        (await this.#startFirst('backlog', 'highlight', events)) ||
        (await this.#startFirst('backlog', 'file', events));
      if (!isStarted) break;
    }
  }

  async idle(): Promise<void> {
    await Promise.all(this.#underWay.keys());
  }

  /** Says whether any of these events had something of this tier. */
  async #startFirst(lane: Lane, tier: Tier, events: readonly EventCopy[]): Promise<boolean> {
    for (const event of events) {
      if (tier === 'highlight' && !event.mayHaveHighlights) continue;
      if (lane === 'backlog' && clock.monotonicMs() < (this.#resting.get(event)?.[tier]?.untilMs ?? 0)) continue;
      const upload = await event.next(tier);
      if (!upload) continue;
      const source = await this.#open(upload).catch(asFailure);
      if (!source) {
        event.missing(upload);
        return true;
      }
      const size = source instanceof Failure ? 0 : source.size;
      const sending = this.#line
        .carry(lane, size, async () => (source instanceof Failure ? source : this.#send(event, upload, source.file)))
        .then((failure) => {
          this.#underWay.delete(sending);
          this.#settle(event, upload, failure);
        });
      this.#underWay.set(sending, `${lane} ${tier}`);
      return true;
    }
    return false;
  }

  /** Undefined for a file that has been deleted. */
  async #open({ path, bytes }: Upload): Promise<{ file: FileHandle; size: number } | undefined> {
    if (bytes) return { file: await temporaryFile(bytes), size: bytes.length };
    let file: FileHandle | undefined;
    try {
      file = await this.#store.open(path);
      if (!file) await requireDrive(this.#store);
      return file && { file, size: (await file.stat()).size };
    } catch (error) {
      await file?.close();
      const kind = error instanceof Failure ? error.kind : 'error';
      throw new Failure(kind, `cannot read a file in ${this.#store.root}: ${reasonOf(error)}`, { detail: path });
    }
  }

  async #send(event: EventCopy, upload: Upload, file: FileHandle): Promise<Failure | undefined> {
    const { remote, folder } = this.#place;
    const put = (path: string): Promise<Failure | undefined> =>
      remote.put(`${folder}/${path}`, file, event.mayBeThere(upload)).then(() => undefined, asFailure);
    try {
      let failure = await put(upload.path);
      const isCutClip = failure?.kind === 'refused' && !upload.isDraft && upload.path.endsWith('.mp4');
      const times = isCutClip ? await this.#store.videoTimes(upload.path).catch(() => undefined) : undefined;
      // A clip that an outage cut short, where nothing can be replaced, goes again as one long piece of itself.
      for (let extraMs = 1; times && failure?.kind === 'refused'; extraMs++) {
        failure = await put(piecePath(upload.path, 0, 1000 * times.seconds + extraMs));
      }
      return failure;
    } finally {
      await file.close();
    }
  }

  #settle(event: EventCopy, upload: Upload, outcome: Failure | undefined): void {
    if (outcome?.kind === 'refused') event.missing(upload);
    else if (outcome) event.failed(upload, outcome.kind === 'error');
    else event.sent(upload);
    const resting = this.#resting.get(event);
    const failures = outcome?.kind === 'error' ? (resting?.[upload.tier]?.failures ?? 0) + 1 : 0;
    const untilMs = failures && clock.monotonicMs() + 2 * backoffMs(failures);
    this.#resting.set(event, { ...resting, [upload.tier]: { failures, untilMs } });
    this.#onOutcome(outcome);
  }
}
