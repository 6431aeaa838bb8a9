// The latest orders to arm, disarm, mute and unmute, in a file that outlives the watcher.
// Whoever may write to its folder may give one. The viewer's and the notifier's sandboxes may not.

import { constants } from 'node:fs';
import { chmod, mkdir, open, readFile, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { codeOf, Fault, ifMissing } from '../../base/fault.ts';
import { syncFolderOf, writeAtomically } from '../../base/files.ts';
import { parseJson } from '../../base/json.ts';
import { lockFolder } from '../../base/lock.ts';
import { realPath } from '../../base/paths.ts';
import { setUpInstances } from '../../settings/installed-cameras.ts';
import type { Schedule } from '../../settings/schedule.ts';
import { ownSetup, type Setup } from '../../settings/which-camera.ts';
import { nextChange } from './schedule.ts';
import { inForce } from './state.ts';

const ORDER = v.object({
  /** Only ever grows. */
  number: v.number(),
  switch: v.picklist(['armed', 'muted']),
  on: v.boolean(),
  from: v.picklist(['command', 'mqtt', 'viewer']),
  user: v.optional(v.string()),
  time: v.pipe(v.number(), v.minValue(0), v.maxValue(1e14)),
  /** Which boot that was, and how many milliseconds into it. */
  boot: v.tuple([v.string(), v.number()]),
  /** In milliseconds: `--for`, or else the time to the schedule's next change. */
  lasts: v.optional(v.pipe(v.number(), v.minValue(0), v.maxValue(1e14))),
  /** Given with `--for`, so that what it interrupts goes on afterwards. */
  interlude: v.optional(v.boolean()),
});
export type Order = v.InferOutput<typeof ORDER>;
export type Switch = Order['switch'];
export type Wish = Pick<Order, 'switch' | 'on' | 'from' | 'user'> & { readonly seconds?: number };

export const WORDS = {
  arm: { switch: 'armed', on: true },
  disarm: { switch: 'armed', on: false },
  mute: { switch: 'muted', on: true },
  unmute: { switch: 'muted', on: false },
} as const;
export type Word = keyof typeof WORDS;

/** Of each switch, besides those in force. A watcher that was stopped logs them when it starts. */
const MOST_KEPT = 20;
const LOCK = { tries: 100, pauseMs: 50 };

/** An installed camera's are on the system's own drive, which is there whether or not the pictures' is. */
export function ordersFile({ service, output }: Setup): string {
  const owner = setUpInstances().find(({ name }) => (service ? name === service.name : savesTo(name, output)));
  return join(owner?.output ?? output, '.arming', 'orders.json');
}

function savesTo(name: string | undefined, output: string): boolean {
  try {
    return realPath(ownSetup({ name, service: true }).output) === realPath(output);
  } catch {
    return false;
  }
}

/** Oldest first. Undefined if there is no file. */
export async function readOrders(file: string): Promise<Order[] | undefined> {
  const text = await readFile(file, 'utf8').catch(ifMissing);
  const orders = parseJson(v.array(ORDER), text);
  if (text !== undefined && !orders) throw new Fault('it is damaged');
  return orders;
}

/** Gives the order's number. */
export async function giveOrder(file: string, { seconds, ...wish }: Wish, schedule: Schedule): Promise<number> {
  await makeOrdersFolder(file);
  return whileLocked(file, async () => {
    const earlier = (await readOrders(file).catch(() => undefined)) ?? [];
    const time = clock.wallMs();
    const end = seconds ? time + 1000 * seconds : nextChange(wish.switch === 'armed' ? schedule : [], time);
    const number = Math.max(time, (earlier.at(-1)?.number ?? 0) + 1);
    const lasts = end < Infinity ? end - time : undefined;
    const standing = inForce(wish.switch, earlier);
    const surplus = earlier
      .filter((each) => each.switch === wish.switch && !standing.includes(each))
      .slice(0, -MOST_KEPT);
    const order: Order = { number, ...wish, time, boot: clock.boot(), lasts, interlude: seconds ? true : undefined };
    await replace(file, JSON.stringify([...earlier.filter((each) => !surplus.includes(each)), order]));
    return number;
  });
}

/** Puts an order in the place of the one with its number. */
export function amendOrder(file: string, order: Order): Promise<void> {
  return whileLocked(file, async () => {
    const orders = (await readOrders(file))?.map((each) => (each.number === order.number ? order : each));
    if (orders) await replace(file, JSON.stringify(orders));
  });
}

/** It belongs to the owner and the group of the folder around it, and both may write to it. */
export async function makeOrdersFolder(file: string): Promise<void> {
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

/** Whole, and on the drive: a power cut must not undo an order. */
async function replace(file: string, text: string): Promise<void> {
  const draft = `${file}.partial`;
  // A leftover may be another user's, and so closed to us.
  await rm(draft, { force: true });
  // The folder keeps others out, and the watcher must be able to read this whatever its writer's group and umask.
  await writeAtomically(file, text, { mode: 0o644, draft, prepare: () => chmod(draft, 0o644).catch(() => {}) });
  await syncFolderOf(file);
}
