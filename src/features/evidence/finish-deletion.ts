// Sees a deletion through that a command has ordered: by the watcher if one runs, and otherwise in this process.
import { access, constants } from 'node:fs/promises';
import { join } from 'node:path';
import { clock } from '../../base/clock.ts';
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import { InUse } from '../../base/lock.ts';
import { MINUTE_MS } from '../../base/time.ts';
import { refuseIfWatched, send } from '../../runtime/commands.ts';
import { isForbidden } from '../../runtime/socket.ts';
import type { Setup } from '../../settings/which-camera.ts';
import { EventMarks, StoreWriter } from '../../store/writer.ts';

/** Longer than a file of the recording takes to end. */
const MAX_WAIT_MS = 1.5 * MINUTE_MS;
const POLL_MS = 500;
const NO_LIMITS = { maxSizeBytes: Infinity, maxAgeSeconds: Infinity, minFreeBytes: 0 };

/** Gives the reason why it is not finished yet, if it is not. `onWait` is called once if it takes a while. */
export async function finishDeletion(setup: Setup, id: string, onWait: () => void): Promise<string | undefined> {
  const marks = new EventMarks(setup.output);
  let deadlineMs: number | undefined;
  while (await marks.has(id, 'deleting')) {
    const reply = await send(setup.output, 'erase', id);
    if (reply.ok && reply.value === 'done') break;
    if (reply.ok && reply.value === 'working') continue;
    if (!reply.ok && reply.why === 'refused' && !isForbidden(reply)) throw new Fault(reply.message);
    if (!reply.ok && reply.why === 'unresponsive')
      return 'the watcher does not answer, and removes its files once it does';
    if (!reply.ok && !(await mayWrite(setup)))
      return 'its files go when the watcher next starts, or now if you run this again with sudo';
    if (!reply.ok && (await eraseHere(setup, marks, id))) break;
    if (deadlineMs === undefined) onWait();
    deadlineMs ??= clock.monotonicMs() + MAX_WAIT_MS;
    if (clock.monotonicMs() > deadlineMs)
      return 'a video that shows it is still being written, and is cut once it ends';
    await clock.sleep(POLL_MS);
  }
  if (await marks.has(id, 'kept')) throw new Fault(`${id} was kept meanwhile, so it is not deleted`);
}

/** A member of the group video may mark events, but not change the folder. */
function mayWrite({ output }: Setup): Promise<boolean> {
  return access(join(output, 'frames'), constants.W_OK).then(
    () => true,
    (error) => codeOf(error) !== 'EACCES',
  );
}

/** Says whether it is done. It is not if another process turns out to be saving there. */
async function eraseHere({ output, settings }: Setup, marks: EventMarks, id: string): Promise<boolean> {
  const store = new StoreWriter({ root: output, mount: settings.mount, lock: true, ...NO_LIMITS });
  try {
    // A service listens before it looks at the lock, so one of us is sure to notice the other.
    await store.check();
    await refuseIfWatched(output);
    const deletion = (await marks.deletions()).find((each) => each.id === id);
    return !deletion || (await store.erase(deletion)) !== undefined;
  } catch (error) {
    if (error instanceof InUse) return false;
    throw new Fault(`Cannot finish deleting ${id}: ${reasonOf(error)}; it stays hidden, so run this again later`);
  } finally {
    await store.close();
  }
}
