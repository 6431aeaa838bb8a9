import { existsSync } from 'node:fs';
import { ask } from '../runtime/commands.ts';
import { type Arming, armingWords, type Status, statusLine } from '../runtime/status.ts';
import type { Setup } from '../settings/which-camera.ts';
import { readArming } from './arming/read-state.ts';

/** A camera's status as seen from outside, whether or not its watcher runs. */
export type Report = { readonly name: string | null; readonly line: string } & (
  | Status
  | ({ readonly state: 'stopped'; readonly output: string } & Partial<Arming>)
);

export async function report(setup: Setup): Promise<Report> {
  const name = setup.service?.name ?? null;
  const status = await ask(setup.output, 'status');
  if (status) return { name, line: statusLine(status), ...status };
  // Whoever may not read the orders can still be told that nothing is watching.
  const arming = await readArming(setup).catch(() => ({}));
  const line = [`Not watching: ${whyNot(setup)}`, ...armingWords(arming)].join(' · ');
  return { name, line, state: 'stopped', output: setup.output, ...arming };
}

function whyNot({ settings, output, service }: Setup): string {
  if (!service) return `nothing saves to ${output}; start mywebcam watch, or sudo mywebcam install`;
  if (!settings.source && !existsSync(service.device)) return 'the camera is unplugged';
  return `${service.unit} is not running; mywebcam doctor says why`;
}
