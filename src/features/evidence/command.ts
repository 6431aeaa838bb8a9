// `mywebcam keep`, `unkeep` and `delete`.
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import { counted } from '../../base/text.ts';
import { whoAmI } from '../../base/user.ts';
import { send } from '../../runtime/commands.ts';
import { isForbidden } from '../../runtime/socket.ts';
import type { Setup } from '../../settings/which-camera.ts';
import { isStamp } from '../../store/reader.ts';
import { EventMarks, NoSuchEvent } from '../../store/writer.ts';
import { finishDeletion } from './finish-deletion.ts';

export { OUT_OF_REACH } from './out-of-reach.ts';

/** An event, and the camera that has it. */
export interface Found {
  readonly id: string;
  readonly setup: Setup;
}

/** Throws unless each id is one camera's, so that a slip in one of them changes nothing. */
export async function findEvents(ids: readonly string[], setups: readonly Setup[]): Promise<Found[]> {
  const found: Found[] = [];
  for (const id of new Set(ids)) {
    if (!isStamp(id))
      throw new Fault(`${id} is not an event's id, such as 2026-12-21T14-03-27.512+0100; mywebcam events lists them`);
    const owners: Setup[] = [];
    for (const setup of setups) if (await inFolder(setup, 'read', (marks) => marks.knows(id))) owners.push(setup);
    const [setup, other] = owners;
    if (!setup) throw new NoSuchEvent(id);
    if (other) {
      const choices = owners.map(({ service, output }) =>
        service?.name ? `--name ${service.name}` : `--output ${output}`,
      );
      throw new Fault(`Several cameras have an event ${id}; choose one with ${choices.join(' or ')}`);
    }
    found.push({ id, setup });
  }
  return found;
}

/** Each of these gives what it did, in words. */
export async function keep({ id, setup }: Found): Promise<string> {
  await inFolder(setup, 'keep', (marks) => marks.keep(id));
  await isWatched(setup, `${id} is marked as kept, but is not safe yet`);
  return `Kept ${id}`;
}

export async function unkeep({ id, setup }: Found): Promise<string> {
  const wasKept = await inFolder(setup, 'unkeep', (marks) => marks.unkeep(id));
  return wasKept ? `${id} is no longer kept, so the limits apply to it again` : `${id} was not kept`;
}

/** What would be deleted. Throws if it may not be. */
export async function describeDeletion({ id, setup }: Found): Promise<string> {
  const watched = await isWatched(setup, `Cannot delete ${id}`);
  const events = await inFolder(setup, 'read', (marks) => marks.checkDeletable(id, watched));
  const pictures = counted(new Set(events.flatMap(({ frames }) => frames)).size, 'picture');
  const camera = setup.service?.name ? ` of ${setup.service.name}` : '';
  return `${id}${camera}: ${pictures}${events.some(({ clip }) => clip) ? ' and a clip' : ''}`;
}

/** From here on the event is hidden, and its deletion survives a crash. */
export async function orderDeletion({ id, setup }: Found): Promise<void> {
  const watched = await isWatched(setup, `Cannot delete ${id}`);
  await inFolder(setup, 'delete', (marks) => marks.orderDeletion(id, whoAmI(), watched));
}

export async function awaitDeletion({ id, setup }: Found, say: (progress: string) => void): Promise<string> {
  const delay = await finishDeletion(setup, id, () => say(`Waiting for the video that shows ${id} to end`));
  if (delay) return `${id} is hidden, but ${delay}`;
  const notes = await inFolder(setup, 'delete', (marks) => marks.takeNotes(id));
  return [`Deleted ${id}`, ...notes].join('\n  ');
}

/** Throws if the watcher is from before an upgrade, and knows nothing of marks. */
async function isWatched({ output }: Setup, failure: string): Promise<boolean> {
  const reply = await send(output, 'obeysMarks');
  if (isForbidden(reply)) return false;
  if (!reply.ok && reply.why === 'refused') throw new Fault(`${failure}. ${reply.message}`);
  return reply.ok || reply.why !== 'stopped';
}

/** Puts a system error into words. */
async function inFolder<T>(setup: Setup, verb: string, use: (marks: EventMarks) => Promise<T>): Promise<T> {
  return use(new EventMarks(setup.output)).catch((error) => {
    if (!codeOf(error)) throw error;
    const member = setup.service ? 'join the group video' : "be the watcher's user";
    const driveCure = codeOf(error) === 'ENOSPC' ? 'free a little space first' : 'check the drive';
    const cure = ['EACCES', 'EPERM'].includes(codeOf(error) ?? '') ? `${member}, or use sudo` : driveCure;
    throw new Fault(`Cannot ${verb} events in ${setup.output}: ${reasonOf(error)}; ${cure}`);
  });
}
