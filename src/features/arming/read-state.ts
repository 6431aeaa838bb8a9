import { clock } from '../../base/clock.ts';
import type { Arming } from '../../runtime/status.ts';
import type { Setup } from '../../settings/which-camera.ts';
import { ordersFile, readOrders } from './overrides.ts';
import { armingOf, needsClock, positionsOf } from './state.ts';

/** What a watcher would go by if it started now. */
export async function readArming(setup: Setup): Promise<Arming> {
  const { schedule = [] } = setup.settings;
  const orders = (await readOrders(ordersFile(setup))) ?? [];
  const trusted =
    !needsClock(orders, schedule, clock.boot()) || (await (await import('./clock-trust.ts')).isClockTrusted());
  return armingOf(positionsOf(orders, schedule, { time: clock.wallMs(), boot: clock.boot(), trusted }));
}
