// What the other processes can ask of a watcher, and how they ask.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { clock } from '../base/clock.ts';
import { Fault } from '../base/fault.ts';
import { inUse } from '../base/lock.ts';
import type { Box, Size } from '../image/pixels.ts';
import type { Written } from '../settings/areas.ts';
import type { Schedule } from '../settings/schedule.ts';
import type { Tunable, TunableValues } from '../settings/tuning.ts';
import type { Progress } from '../store/writer.ts';
import { exchange, exchangeStream, isSocketName, type Reply, socketFolders, socketName, TIMEOUT_MS } from './socket.ts';
import type { Arming, CopyStatus, Status } from './status.ts';

export type { Progress };

export interface LivePicture extends Size {
  /** Upright and with private areas blacked out, in base64. */
  readonly jpeg: string;
  readonly time: string;
  readonly score: number;
  readonly motion: boolean;
  readonly box: Box | null;
  /** In a frame with motion: around all that changed, also for a detector that gives no box. */
  readonly changed?: Box | null;
}

/** The shapes that are in force, as the config has them. */
export interface Areas {
  readonly zones: readonly { readonly name: string; readonly points: Written }[];
  readonly ignore: readonly Written[];
  readonly privacy: readonly Written[];
}

/** Arms, disarms, mutes or unmutes, for the viewer or the notifier. */
export interface RemoteCommand {
  readonly switch: 'armed' | 'muted';
  readonly on: boolean;
  readonly from: 'mqtt' | 'viewer';
  /** How long it lasts, as with `--for`. */
  readonly seconds?: number;
  /** For how many milliseconds it has been waiting for a watcher. */
  readonly waited?: number;
  /** When its sender stops waiting for the answer, on the wall clock. Older senders do not say. */
  readonly deadlineMs?: number;
}

/** Keeps, unkeeps or deletes an event, for the viewer. */
export interface EventEdit {
  readonly verb: 'keep' | 'unkeep' | 'delete';
  readonly id: string;
  /** When its sender stops waiting for the answer, on the wall clock. */
  readonly deadlineMs: number;
}

/** What the viewer's editor can change. */
export interface TuningState {
  /** Names this state. An edit that was made from another is refused. */
  readonly revision: string;
  /** Those in force. `privacy` has only the areas that were added to the config's. */
  readonly settings: TunableValues;
  readonly config: TunableValues;
  /** Which settings differ from the config's, and which are fixed by the watcher's flags. */
  readonly tuned: readonly Tunable[];
  readonly flagged: readonly Tunable[];
  readonly problem: string | null;
}

interface TuningEdit {
  readonly revision: string;
  /** Only those to be changed. Null takes one back to the config's value. */
  readonly settings: Readonly<Record<string, unknown>>;
  /** When its sender stops waiting for the answer, on the wall clock. */
  readonly deadlineMs: number;
}

/** How far a deletion has got. It is `waiting` for a video that is still being written. */
export type Erasure = 'working' | 'waiting' | 'done';

/** Each command's argument and result. The names stay: after an upgrade, a new command may meet an old watcher. */
interface Commands {
  status(): Status;
  /** The latest scores, oldest first. */
  scores(): readonly number[];
  /** The next frame that is judged, or null if none comes soon. */
  picture(): LivePicture | null;
  /** A PNG in base64, white where motion is ignored. Null without a mask or a frame. */
  mask(): string | null;
  /** Fragmented MP4 from the latest keyframe on, or else why this machine can make none. */
  video(): Readable | { readonly unsupported: string };
  areas(): Areas;
  schedule(): Schedule;
  /** The number of the latest override that has been applied. */
  obeyed(): number;
  /** It is refused without `remote-control`. Gives the new state, where an older watcher gives `true`. */
  order(command: RemoteCommand): Arming | true;
  /** An `order` with `seconds`. Under that name, an older watcher would carry it out and never end it. */
  timedOrder(command: RemoteCommand): Arming;
  /** Null while no motion event is going on. */
  progress(): Progress | null;
  /** The notifier's report, for the status. It comes whenever it changes, and every few seconds. */
  copies(report: readonly CopyStatus[]): true;
  /** An older watcher refuses this, and would not spare a kept event. */
  obeysMarks(): true;
  /** Gets on with the deletion of this event, which has been ordered already. */
  erase(id: string): Erasure;
  /** It is refused without `viewer-edit`. `notes` say what a deletion had to leave. */
  edit(edit: EventEdit): { readonly isFinished: boolean; readonly notes: readonly string[] } | 'no such event';
  /** Both are refused without `viewer-edit`. */
  tuning(): TuningState;
  tune(edit: TuningEdit): TuningState | 'stale';
}
type Name = keyof Commands;
type Result<N extends Name> = ReturnType<Commands[N]>;

/** The watcher's side. An argument comes from another process, so it is unchecked. A `Fault` refuses the command. */
export type Handlers = { readonly [N in Name]?: (argument: unknown) => Result<N> | Promise<Result<N>> };

/** How long a watcher waits for the next of its live video. Some cameras send a keyframe only every 10 s. */
export const VIDEO_WAIT_MS = 15_000;

const NULLABLE: readonly Name[] = ['picture', 'mask', 'progress'];

/** Sends a command to the watcher that saves to `output`. Never rejects. */
export async function send<N extends Name>(
  output: string,
  name: N,
  ...argument: Parameters<Commands[N]>
): Promise<Reply<Result<N>>> {
  const line = [name, ...argument.map((each) => JSON.stringify(each))].join(' ');
  let failure: Reply<never> = { ok: false, why: 'stopped', message: `No watcher saves to ${output}` };
  for (const folder of socketFolders()) {
    const path = join(folder, socketName(output));
    const reply = await (name === 'video' ? exchangeStream(path, line, VIDEO_WAIT_MS + 3000) : exchange(path, line));
    if (reply.ok) return refusalByOlderWatcher(name, reply.value) ?? (reply as Reply<Result<N>>);
    if (reply.why !== 'stopped') failure = reply;
  }
  return failure;
}

/** A request that times out stays in a hung watcher's socket. The deadline keeps it from being carried out later. */
export function sendRemoteCommand(output: string, command: RemoteCommand): Promise<Reply<Arming | true>> {
  return send(output, command.seconds === undefined ? 'order' : 'timedOrder', {
    ...command,
    deadlineMs: clock.wallMs() + TIMEOUT_MS,
  });
}

/** A watcher's process is there, and gives no answer. */
export class Unresponsive extends Fault {}

/** As `send`, where only the result matters: undefined if no watcher runs, and a `Fault` for any other failure. */
export async function ask<N extends Name>(
  output: string,
  name: N,
  ...argument: Parameters<Commands[N]>
): Promise<Result<N> | undefined> {
  const reply = await send(output, name, ...argument);
  if (reply.ok) return reply.value;
  if (reply.why === 'unresponsive') throw new Unresponsive(reply.message);
  if (reply.why === 'refused') throw new Fault(reply.message);
}

/** Older watchers answer null to a command that they do not know, and refuse an `order` with a string. */
function refusalByOlderWatcher(name: Name, value: unknown): Reply<never> | undefined {
  if (name === 'order' && typeof value === 'string') return { ok: false, why: 'refused', message: value };
  if (value !== null || NULLABLE.includes(name)) return undefined;
  return { ok: false, why: 'refused', message: 'The watcher is of an older version; restart it' };
}

/** Two writers would tangle a folder's event log, and a watcher that hangs may wake up. */
export async function refuseIfWatched(output: string): Promise<void> {
  const reply = await send(output, 'status');
  // Another user's watcher, which we may not ask, has a folder that we may not write either.
  if (reply.ok || reply.why === 'unresponsive') throw inUse(output);
}

/** Asks each watcher that has a socket in this folder for its status. */
export async function statusRepliesIn(folder: string): Promise<Reply<Status>[]> {
  const names = (await readdir(folder).catch(() => [])).filter(isSocketName);
  return Promise.all(names.map((name) => exchange(join(folder, name), 'status') as Promise<Reply<Status>>));
}

/** The output folders of every watcher that answers. */
export async function watchedOutputs(): Promise<string[]> {
  const replies = (await Promise.all(socketFolders().map(statusRepliesIn))).flat();
  return replies.flatMap((reply) => (reply.ok ? reply.value.output : []));
}
