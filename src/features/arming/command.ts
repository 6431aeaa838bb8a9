// Gives an order to one camera, and sees it carried out.

import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { clock } from '../../base/clock.ts';
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import { ask } from '../../runtime/commands.ts';
import type { Status } from '../../runtime/status.ts';
import { armingWords } from '../../runtime/status.ts';
import type { Setup } from '../../settings/which-camera.ts';
import { giveOrder, ordersFile, WORDS, type Word } from './overrides.ts';
import { readArming } from './read-state.ts';

/** Longer than a watcher waits for a camera that does not answer. */
const PATIENCE_MS = 30_000;

/** Resolves with the new state in words, once a watcher that runs has taken it up. */
export async function order(setup: Setup, word: Word, seconds: number | undefined): Promise<string> {
  const { output, service, settings } = setup;
  const file = ordersFile(setup);
  // Or a slip in --output would disarm nothing, and say that it had.
  if (!service && file.startsWith(`${output}/`) && !existsSync(`${output}/frames`)) {
    throw new Fault(`No camera is installed or has saved to ${output}; give the watcher's --output or --config`);
  }
  // The watcher's own, since --output alone names no config.
  const schedule = (await ask(output, 'schedule').catch(() => undefined)) ?? settings.schedule ?? [];
  const wish = { ...WORDS[word], from: 'command', user: whoAmI(), seconds } as const;
  const number = await giveOrder(file, wish, schedule).catch((error) => {
    const barred = ['EACCES', 'EPERM'].includes(codeOf(error) ?? '');
    const cure = barred
      ? `${service ? 'join the group video' : "be the watcher's user"}, or use sudo`
      : 'check the drive';
    throw new Fault(`Cannot ${word}, as ${file} cannot be written: ${reasonOf(error)}; ${cure}`);
  });
  const status = await carriedOut(output, number);
  const state = status ?? (await readArming(setup));
  const words = armingWords(state);
  const isTold = word === 'arm' ? state.armedChangesAt : word !== 'unmute' || state.mutedChangesAt;
  if (!isTold) words.unshift(word === 'arm' ? 'Armed' : 'Unmuted');
  return [...words, ...(status ? [] : ['no watcher answers now, and the next will go by this'])].join(' · ');
}

/** Undefined if no watcher runs. */
async function carriedOut(output: string, number: number): Promise<Status | undefined> {
  for (const deadline = clock.monotonicMs() + PATIENCE_MS; clock.monotonicMs() < deadline; await clock.sleep(100)) {
    const obeyed = await ask(output, 'obeyed');
    if (obeyed === undefined || obeyed >= number) return ask(output, 'status');
  }
  throw new Fault('The order is saved, but the watcher has not taken it up; see mywebcam status');
}

/** Behind sudo, the person. A user in a container may have no name. */
function whoAmI(): string {
  try {
    const { uid, username } = userInfo();
    return (uid === 0 && process.env.SUDO_USER) || username;
  } catch {
    return `user ${process.getuid?.()}`;
  }
}
