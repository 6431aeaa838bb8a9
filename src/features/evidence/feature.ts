// Carries out the deletions that have been ordered, and keeps and deletes events for the viewer.
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { codeOf, Fault, messageOf, reasonOf } from '../../base/fault.ts';
import { Serial } from '../../base/serial.ts';
import { MINUTE_MS } from '../../base/time.ts';
import type { Erasure, EventEdit, Handlers } from '../../runtime/commands.ts';
import type { Status } from '../../runtime/status.ts';
import { clipMargins } from '../../settings/clip-margins.ts';
import { type Deletion, EventMarks, NoSuchEvent } from '../../store/writer.ts';
import type { Feature, Host } from '../feature.ts';

/** A deletion that fails is tried again after this long. */
const RETRY_MS = MINUTE_MS;
/** An answer comes well before the socket's timeout, however long the work takes. */
const ANSWER_WITHIN_MS = 4000;
/** Video reaches the disk this long after its time, at the latest. */
const VIDEO_LAG_MS = 3000;

const EDIT: v.GenericSchema<unknown, EventEdit> = v.object({
  verb: v.picklist(['keep', 'unkeep', 'delete']),
  id: v.string(),
  deadlineMs: v.number(),
});

export const create = (host: Host): Feature => new Evidence(host);

class Evidence implements Feature {
  readonly commands: Handlers = {
    obeysMarks: () => true,
    erase: (id) => this.#hurry(v.parse(v.string(), id)),
    edit: (edit) => this.#edit(v.parse(EDIT, edit)),
  };
  readonly #host: Host;
  readonly #marks: EventMarks;
  readonly #turns = new Serial();
  /** By the event's id. */
  readonly #failures = new Map<string, { readonly problem: string; readonly retryMs: number }>();
  readonly #hurried = new Map<string, Promise<Erasure>>();
  #unreadable: string | undefined;
  #isPrepared = false;
  #isClosed = false;

  constructor(host: Host) {
    this.#host = host;
    this.#marks = new EventMarks(host.setup.output);
  }

  onDiskChecked(): void {
    if (this.#turns.length > 0 || this.#isClosed) return;
    void this.#turns.run(async () => {
      this.#unreadable = await this.#catchUp().then(
        () => undefined,
        (error) => `Cannot finish deleting events: ${reasonOf(error)}; check .evidence in ${this.#host.setup.output}`,
      );
    });
  }

  status(): Partial<Status> {
    return { problems: { deleting: [...this.#failures.values()][0]?.problem ?? this.#unreadable } };
  }

  async settle(): Promise<undefined> {
    await this.#turns.idle();
  }

  /** The next start finishes what is left. */
  async close(deadline: AbortSignal): Promise<void> {
    this.#isClosed = true;
    if (this.#turns.length > 0) await (await this.#host.store.videoFiles()).finishBy(deadline, this.#turns.idle());
  }

  async #catchUp(): Promise<void> {
    if (!this.#isPrepared) {
      // Members of the group video cannot make the folder. One that cannot be made shows when a command is given.
      if (this.#host.setup.service) await this.#marks.makeFolder().catch(() => {});
      this.#isPrepared = true;
      await this.#marks.dropNotes();
    }
    const deletions = await this.#marks.deletions();
    for (const id of this.#failures.keys()) if (!deletions.some((each) => each.id === id)) this.#failures.delete(id);
    for (const deletion of deletions) {
      const isDue = clock.monotonicMs() >= (this.#failures.get(deletion.id)?.retryMs ?? 0);
      // The status has the failure.
      if (isDue && !this.#isClosed) await this.#erase(deletion).catch(() => {});
    }
  }

  async #erase(deletion: Deletion): Promise<Erasure> {
    const { store, log, settings } = this.#host;
    const { id, by } = deletion;
    const hasVideo = settings.clips || settings.recording < Infinity || settings.timelapse < Infinity;
    const leadMs = settings.clips ? 1000 * clipMargins(settings).beforeSeconds : 0;
    try {
      const notes = await store.erase(deletion, hasVideo ? leadMs + VIDEO_LAG_MS : 0);
      this.#failures.delete(id);
      if (notes) log.info([`Event ${id} was deleted by ${by}`, ...notes].join(' · '));
      return notes ? 'done' : 'waiting';
    } catch (error) {
      const problem = `Cannot finish deleting ${id}: ${reasonOf(error)}; it stays hidden, and is tried again`;
      if (problem !== this.#failures.get(id)?.problem && !this.#isClosed) log.warn(problem);
      this.#failures.set(id, { problem, retryMs: clock.monotonicMs() + RETRY_MS });
      throw new Fault(problem);
    }
  }

  /** Tries at once. All who ask meanwhile share that try. */
  async #hurry(id: string): Promise<Erasure> {
    const attempt = async (): Promise<Erasure> => {
      const deletion = (await this.#marks.deletions()).find((each) => each.id === id);
      if (!deletion) return 'done';
      return this.#isClosed ? 'working' : this.#erase(deletion);
    };
    const work = this.#hurried.get(id) ?? this.#turns.run(attempt).finally(() => this.#hurried.delete(id));
    this.#hurried.set(id, work);
    return (await Promise.race([work, clock.sleep(ANSWER_WITHIN_MS, { ref: false })])) ?? 'working';
  }

  async #edit({ verb, id, deadlineMs }: EventEdit) {
    if (!this.#host.settings['viewer-edit']) throw new Fault('viewer-edit is off; set it and restart the watcher');
    // Its sender has been told that it failed.
    if (clock.wallMs() >= deadlineMs) throw new Fault('it came too late; give it again');
    try {
      await (verb === 'delete' ? this.#marks.orderDeletion(id, 'the viewer', true) : this.#marks[verb](id));
    } catch (error) {
      if (error instanceof NoSuchEvent) return 'no such event' as const;
      throw codeOf(error) ? new Fault(`cannot mark the event: ${reasonOf(error)}; check the drive`) : error;
    }
    if (verb !== 'delete') return { isFinished: true, notes: [] };
    try {
      const isFinished = (await this.#hurry(id)) === 'done';
      return { isFinished, notes: isFinished ? await this.#marks.takeNotes(id) : [] };
    } catch (error) {
      return { isFinished: false, notes: [messageOf(error)] };
    }
  }
}
