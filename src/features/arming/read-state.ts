import type { Arming } from '../../runtime/status.ts';
import type { Setup } from '../../settings/which-camera.ts';
import { overridesFile, readOverrides } from './overrides.ts';
import { armingOf, isClockTrusted, needsClock, readClock, statesOf } from './state.ts';

/** The state that a watcher would have if it started now. */
export async function readArming(setup: Setup): Promise<Arming> {
  const { schedule = [] } = setup.settings;
  const overrides = (await readOverrides(overridesFile(setup))) ?? [];
  const trusted = !needsClock(overrides, schedule) || (await isClockTrusted());
  return armingOf(statesOf(overrides, schedule, readClock(trusted)));
}
