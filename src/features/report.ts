import { existsSync } from 'node:fs';
import { Fault } from '../base/fault.ts';
import { ask } from '../runtime/commands.ts';
import { type Arming, armingWords, type Status, statusLine, tunedWords } from '../runtime/status.ts';
import { tuned, tunedNames } from '../settings/tuning.ts';
import type { Setup } from '../settings/which-camera.ts';
import { readArming } from './arming/read-state.ts';

/** A camera's status as seen from outside, whether or not its watcher runs. */
export type Report = { readonly name: string | null; readonly line: string } & (
  | Status
  | ({ readonly state: 'stopped'; readonly output: string } & Partial<Arming> & Pick<Status, 'tuned'>)
);

export async function report(started: Setup): Promise<Report> {
  const name = started.service?.name ?? null;
  const status = await ask(started.output, 'status');
  if (status) return { name, line: statusLine(status), ...status };
  const setup = withLatestTuning(started);
  const names = setup.tuning ? tunedNames(setup.tuning) : [];
  const changed = names.length > 0 ? { tuned: names } : undefined;
  // Whoever may not read the orders can still be told that nothing is watching.
  const arming = await readArming(setup).catch(() => ({}));
  const parts = [
    `Not watching: ${whyNot(setup)}`,
    setup.tuning?.fault,
    ...armingWords(arming),
    changed && tunedWords(names),
  ];
  return {
    name,
    line: parts.filter(Boolean).join(' · '),
    state: 'stopped',
    output: setup.output,
    ...arming,
    ...changed,
  };
}

/** A viewer runs on after it has saved another schedule. */
function withLatestTuning(setup: Setup): Setup {
  try {
    const tuning = setup.settings['viewer-edit'] && setup.rereadTuning?.();
    return tuning ? { ...setup, tuning, settings: { ...setup.settings, schedule: tuned(tuning).schedule } } : setup;
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return setup;
  }
}

function whyNot({ settings, output, service }: Setup): string {
  if (!service) return `nothing saves to ${output}; start mywebcam watch, or sudo mywebcam install`;
  if (!settings.source && !existsSync(service.device)) return 'the camera is unplugged';
  return `${service.unit} is not running; mywebcam doctor says why`;
}
