// The latest commands to arm, disarm, mute and unmute, in a file that outlives the watcher. Each overrides the schedule.
// Whoever may write to its folder may add one. The viewer's and the notifier's sandboxes may not.
import { constants, existsSync } from 'node:fs';
import { mkdir, open, readFile, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { codeOf, Fault, ifMissing } from '../../base/fault.ts';
import { syncFolderOf, writeAtomically } from '../../base/files.ts';
import { parseJson } from '../../base/json.ts';
import { lockFolder } from '../../base/lock.ts';
import { realPath } from '../../base/paths.ts';
import { socketName } from '../../runtime/socket.ts';
import { type Instance, setUpInstances } from '../../settings/installed-cameras.ts';
import type { Schedule } from '../../settings/schedule.ts';
import { ownSetup, type Setup } from '../../settings/which-camera.ts';
import { nextChange } from './schedule.ts';
import { interruptedBy, readClock, stackOf } from './state.ts';

const milliseconds = v.pipe(v.number(), v.minValue(0), v.maxValue(1e14));
const OVERRIDE = v.object({
  /** Only ever grows. */
  number: v.number(),
  switch: v.picklist(['armed', 'muted']),
  on: v.boolean(),
  from: v.picklist(['command', 'mqtt', 'viewer']),
  user: v.optional(v.string()),
  time: milliseconds,
  /** Which boot that was, and how many milliseconds into it. */
  boot: v.tuple([v.string(), v.number()]),
  /** `--for`, or else the time to the schedule's next change. */
  lasts: v.optional(milliseconds),
  /** Given with `--for`. */
  interlude: v.optional(v.boolean()),
  /** With `--for`, the numbers of the overrides that go on afterwards. Earlier versions did not store them. */
  interrupts: v.optional(v.array(v.number())),
});
export type Override = v.InferOutput<typeof OVERRIDE>;
export type Switch = Override['switch'];
type Command = Pick<Override, 'switch' | 'on' | 'from' | 'user'> & { readonly seconds?: number };

export const VERBS = {
  arm: { switch: 'armed', on: true },
  disarm: { switch: 'armed', on: false },
  mute: { switch: 'muted', on: true },
  unmute: { switch: 'muted', on: false },
} as const;
export type Verb = keyof typeof VERBS;

/** Past overrides of each switch that stay in the file. A watcher that was stopped logs them when it starts. */
const MAX_HISTORY = 20;
const LOCK = { tries: 100, pauseMs: 50 };

/** An installed camera's file is on the system's own drive, which is there whether or not the pictures' drive is. */
export function overridesFile({ service, output }: Pick<Setup, 'service' | 'output'>): string {
  const owner = setUpInstances().find((each) => (service ? each.name === service.name : savesTo(each, output)));
  return join(owner?.output ?? output, '.arming', 'orders.json');
}

function savesTo({ name, runtime }: Instance, output: string): boolean {
  try {
    return realPath(ownSetup({ name, service: true }).output) === realPath(output);
  } catch {
    // Its config is bad, but a watcher that still runs has a socket named after its folder.
    return existsSync(join(runtime, socketName(output)));
  }
}

/** Oldest first. Undefined if there is no file. */
export async function readOverrides(file: string): Promise<Override[] | undefined> {
  const text = await readFile(file, 'utf8').catch(ifMissing);
  const overrides = parseJson(v.array(OVERRIDE), text);
  if (text !== undefined && !overrides) throw new Fault('it is damaged');
  return overrides;
}

/** Gives the new override's number. */
export async function addOverride(file: string, { seconds, ...command }: Command, schedule: Schedule): Promise<number> {
  await makeOverridesFolder(file);
  return whileLocked(file, async () => {
    const earlier = (await readOverrides(file).catch(() => undefined)) ?? [];
    const now = readClock(true);
    const { wallMs: time, boot } = now;
    const endMs = seconds ? time + 1000 * seconds : nextChange(command.switch === 'armed' ? schedule : [], time);
    const number = Math.max(time, (earlier.at(-1)?.number ?? 0) + 1);
    const stack = stackOf(command.switch, earlier);
    const override: Override = {
      ...{ number, ...command, time, boot },
      lasts: endMs < Infinity ? endMs - time : undefined,
      ...(seconds && { interlude: true, interrupts: interruptedBy(command.on, stack, now) }),
    };
    const past = earlier.filter((each) => each.switch === command.switch && !stack.includes(each));
    const surplus = past.slice(0, -MAX_HISTORY);
    await save(file, [...earlier.filter((each) => !surplus.includes(each)), override]);
    return number;
  });
}

/** Puts an override in the place of the one with its number. */
export function amendOverride(file: string, override: Override): Promise<void> {
  return whileLocked(file, async () => {
    const all = (await readOverrides(file))?.map((each) => (each.number === override.number ? override : each));
    if (all) await save(file, all);
  });
}

/** Makes an override that was given without `--for` last until this schedule's next change. */
export async function endBySchedule(file: string, number: number, schedule: Schedule): Promise<void> {
  const override = (await readOverrides(file))?.find((each) => each.number === number);
  if (!override) return;
  const lasts = nextChange(schedule, override.time) - override.time;
  await amendOverride(file, { ...override, lasts: lasts < Infinity ? lasts : undefined });
}

/** It belongs to the owner and the group of the folder around it, and both may write to it. */
export async function makeOverridesFolder(file: string): Promise<void> {
  const path = dirname(file);
  if (!(await mkdir(path, { recursive: true, mode: 0o750 }))) return;
  const { uid, gid } = await stat(dirname(path));
  const folder = await open(path, constants.O_DIRECTORY | constants.O_NOFOLLOW);
  // Only root can give it away, and FAT has neither owners nor modes.
  await folder.chown(uid, gid).catch(() => {});
  await folder.chmod(0o770).catch(() => {});
  await folder.close();
}

async function whileLocked<T>(file: string, work: () => Promise<T>): Promise<T> {
  const unlock = await waitForLock(dirname(file));
  try {
    return await work();
  } finally {
    await unlock?.();
  }
}

async function waitForLock(folder: string): ReturnType<typeof lockFolder> {
  for (let tries = 1; ; tries++, await clock.sleep(LOCK.pauseMs)) {
    try {
      return await lockFolder(folder, true);
    } catch (error) {
      if (codeOf(error)) throw error;
      if (tries >= LOCK.tries) throw new Fault('another command holds it');
    }
  }
}

async function save(file: string, overrides: readonly Override[]): Promise<void> {
  const draft = `${file}.partial`;
  // A leftover may be another user's, and so closed to us.
  await rm(draft, { force: true });
  // The folder keeps others out, and the watcher must be able to read this whatever its writer's group and umask.
  await writeAtomically(file, JSON.stringify(overrides), { mode: 0o644, draft, ignoreUmask: true });
  // A power cut must not undo a command.
  await syncFolderOf(file);
}
