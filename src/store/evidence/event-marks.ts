// Puts marks on events, and takes them off. It touches nothing but the folder of marks, so it needs no lock.
import { constants } from 'node:fs';
import { mkdir, open, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { codeOf, Fault } from '../../base/fault.ts';
import { exists, syncFolderOf, writeAtomically } from '../../base/files.ts';
import { parseJson } from '../../base/json.ts';
import { FRAMES, isStamp } from '../names.ts';
import type { Event } from '../read/events.ts';
import { readInside } from '../read/open-file.ts';
import { loggedEvents, withFramesSoFar } from './logged.ts';
import { type Deletion, MARKS, type Mark, markPath, readDeletions, readMarks } from './marks.ts';
import { spansOf } from './spans.ts';

/** The output folder keeps others out. The watcher must be able to read a mark whoever wrote it. */
const [FILE_MODE, FOLDER_MODE] = [0o644, 0o775];

export class NoSuchEvent extends Fault {
  constructor(id: string) {
    super(`There is no event ${id}; a limit may have deleted it, and mywebcam events lists those that are left`);
  }
}

const isKept = (id: string): Fault => new Fault(`${id} is kept; to delete it, first run mywebcam unkeep ${id}`);
const isDeleted = (id: string): Fault => new Fault(`${id} has been deleted, so it cannot be kept`);

export class EventMarks {
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  /** What the log has under this id, even if its files are gone. A blinding can share its id with a motion event. */
  async events(id: string): Promise<Event[]> {
    const events: Event[] = [];
    for await (const event of loggedEvents(this.#root, isStamp(id) ? [id] : []))
      events.push(await withFramesSoFar(this.#root, event));
    return events;
  }

  async has(id: string, mark: Mark): Promise<boolean> {
    return isStamp(id) && exists(this.#pathOf(id, mark));
  }

  /** Whether this folder has the event, or a mark that is left of it. */
  async knows(id: string): Promise<boolean> {
    return (await this.events(id)).length > 0 || (await this.has(id, 'kept')) || this.has(id, 'deleting');
  }

  /** It looks again after marking, since a limit or another command may have been at work meanwhile. */
  async keep(id: string): Promise<void> {
    const check = async (): Promise<void> => {
      if (await this.has(id, 'deleting')) throw isDeleted(id);
      if ((await this.events(id)).length === 0) throw new NoSuchEvent(id);
    };
    if (await this.has(id, 'kept')) return;
    await check();
    await this.#write(id, 'kept', '');
    await check().catch(async (error) => {
      await this.#remove(id, 'kept');
      throw error;
    });
  }

  /** Says whether it was kept. */
  async unkeep(id: string): Promise<boolean> {
    if (!(await this.knows(id))) throw new NoSuchEvent(id);
    if (!(await this.has(id, 'kept'))) return false;
    // A deletion that was refused, and cut short before it took its mark back, must not come to life.
    await this.#remove(id, 'deleting');
    await this.#remove(id, 'kept');
    return true;
  }

  /** Throws if the event may not be deleted. One that a crash left open may be, while no watcher runs. */
  async checkDeletable(id: string, isWatched: boolean): Promise<Event[]> {
    if (await this.has(id, 'kept')) throw isKept(id);
    const events = await this.events(id);
    if (await this.has(id, 'deleting')) return events;
    if (events.length === 0) throw new NoSuchEvent(id);
    if (isWatched && events.some(({ end }) => end === null))
      throw new Fault(`${id} is still going on; delete it once it is over, or end it with mywebcam disarm`);
    return events;
  }

  /** From now on no reader shows the event. `StoreWriter.erase` removes its files. */
  async orderDeletion(id: string, by: string, isWatched: boolean): Promise<void> {
    const spans = (await this.checkDeletable(id, isWatched)).flatMap(spansOf);
    if (await this.has(id, 'deleting')) return;
    await this.#write(id, 'deleting', JSON.stringify({ by, timeMs: clock.wallMs(), spans }));
    if (!(await this.has(id, 'kept'))) return;
    await this.#remove(id, 'deleting');
    throw isKept(id);
  }

  deletions(): Promise<Deletion[]> {
    return readDeletions(this.#root);
  }

  /** The last step of a deletion. `notes` say what could not be removed. */
  async finishDeletion(id: string, notes: readonly string[]): Promise<void> {
    if (notes.length > 0) await this.#write(id, 'deleted', JSON.stringify(notes));
    await this.#remove(id, 'deleting');
  }

  /** The notes of a finished deletion, which are given out once. */
  async takeNotes(id: string): Promise<string[]> {
    const text = (await readInside(this.#root, markPath(id, 'deleted')))?.toString();
    if (text !== undefined) await this.#remove(id, 'deleted');
    return parseJson(v.array(v.string()), text) ?? [];
  }

  /** Removes the notes that no command has come for. */
  async dropNotes(): Promise<void> {
    for (const id of (await readMarks(this.#root)).deleted) await this.#remove(id, 'deleted');
  }

  /** It belongs to the owner and the group of the pictures, and both may write to it. */
  async makeFolder(): Promise<void> {
    const path = join(this.#root, MARKS);
    await mkdir(path, { mode: FOLDER_MODE }).catch((error) => {
      if (codeOf(error) !== 'EEXIST') throw error;
    });
    const { uid, gid } = await stat(join(this.#root, FRAMES));
    const folder = await open(path, constants.O_DIRECTORY | constants.O_NOFOLLOW);
    // Only root can give it away, only its owner can set its mode, and FAT has neither.
    await folder.chown(uid, gid).catch(() => {});
    await folder.chmod(FOLDER_MODE).catch(() => {});
    await folder.close();
    await syncFolderOf(path);
  }

  #pathOf(id: string, mark: Mark): string {
    return join(this.#root, markPath(id, mark));
  }

  async #write(id: string, mark: Mark, text: string): Promise<void> {
    await this.makeFolder();
    const path = this.#pathOf(id, mark);
    const draft = `${path}.partial-${process.pid}`;
    // A leftover may be another user's, and so closed to us.
    await rm(draft, { force: true });
    await writeAtomically(path, text, { mode: FILE_MODE, draft, ignoreUmask: true });
    await syncFolderOf(path);
  }

  async #remove(id: string, mark: Mark): Promise<void> {
    await rm(this.#pathOf(id, mark), { force: true });
    await syncFolderOf(this.#pathOf(id, mark));
  }
}
