// `mywebcam arm`, `disarm`, `mute` and `unmute`, for one camera.

import { existsSync } from 'node:fs';
import { clock } from '../../base/clock.ts';
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import { whoAmI } from '../../base/user.ts';
import { ask, send } from '../../runtime/commands.ts';
import type { Status } from '../../runtime/status.ts';
import { armingWords } from '../../runtime/status.ts';
import type { Setup } from '../../settings/which-camera.ts';
import { PATIENCE_MS } from './cameras.ts';
import { addOverride, endBySchedule, overridesFile, VERBS, type Verb } from './overrides.ts';
import { readArming } from './read-state.ts';

export { camerasToSwitch } from './cameras.ts';
export type { Verb };
export { readArming };

/** Longer than a watcher waits for a camera that does not answer. */
const TIMEOUT_MS = 30_000;

/** Resolves with the new state in words, once a watcher that runs has applied it. */
export async function setSwitch(setup: Setup, verb: Verb, seconds: number | undefined): Promise<string> {
  const { output, service, settings } = setup;
  const file = overridesFile(setup);
  // Or a slip in --output would disarm nothing, and say that it had.
  if (!service && file.startsWith(`${output}/`) && !existsSync(`${output}/frames`)) {
    throw new Fault(`No camera is installed or has saved to ${output}; give the watcher's --output or --config`);
  }
  // The watcher's own, since --output alone names no config.
  const asked = send(output, 'schedule');
  const prompt = await Promise.race([asked, clock.sleep(PATIENCE_MS, { ref: false })]);
  const schedule = prompt?.ok ? prompt.value : (settings.schedule ?? []);
  const command = { ...VERBS[verb], from: 'command', user: whoAmI(), seconds } as const;
  const cannotWrite = (error: unknown): never => {
    const barred = ['EACCES', 'EPERM'].includes(codeOf(error) ?? '');
    const cure = barred
      ? `${service ? 'join the group video' : "be the watcher's user"}, or use sudo`
      : 'check the drive';
    throw new Fault(`Cannot ${verb}, as ${file} cannot be written: ${reasonOf(error)}; ${cure}`);
  };
  const number = await addOverride(file, command, schedule).catch(cannotWrite);
  const reply = await asked;
  if (!reply.ok && reply.why === 'unresponsive') throw notInForce(reply.message);
  // A watcher that was only slow still has the last word on its schedule.
  if (!prompt && reply.ok && command.switch === 'armed' && !seconds) {
    await endBySchedule(file, number, reply.value).catch(cannotWrite);
  }
  const status = await statusOnceApplied(output, number);
  const state = status ?? (await readArming(setup));
  const words = armingWords(state);
  const isTold = verb === 'arm' ? state.armedChangesAt : verb !== 'unmute' || state.mutedChangesAt;
  if (!isTold) words.unshift(verb === 'arm' ? 'Armed' : 'Unmuted');
  return [...words, ...(status ? [] : ['no watcher is running, so this applies when one starts'])].join(' · ');
}

const notInForce = (why: string): Fault => new Fault(`The command is saved, but is not in force yet. ${why}`);

/** Undefined if no watcher runs. */
async function statusOnceApplied(output: string, number: number): Promise<Status | undefined> {
  for (const deadline = clock.monotonicMs() + TIMEOUT_MS; clock.monotonicMs() < deadline; await clock.sleep(100)) {
    const reply = await send(output, 'obeyed');
    if (reply.ok && reply.value >= number) return ask(output, 'status');
    if (reply.ok) continue;
    if (reply.why === 'stopped') return undefined;
    throw notInForce(reply.message);
  }
  throw new Fault('The command is saved, but the watcher has not applied it; see mywebcam status');
}
