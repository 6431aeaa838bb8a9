import { clock } from '../../base/clock.ts';
import type { Setup } from '../../settings/which-camera.ts';
import type { Arming } from '../status.ts';
import { ordersFile, readOrders } from './orders.ts';
import { armingOf, needsClock, positionsOf } from './state.ts';

/** What a watcher would go by if it started now. */
export async function readArming(setup: Setup): Promise<Arming> {
  const { schedule = [] } = setup.settings;
  const orders = (await readOrders(ordersFile(setup))) ?? [];
  const trusted = !needsClock(orders, schedule, clock.boot()) || (await (await import('./clock.ts')).isClockTrusted());
  return armingOf(positionsOf(orders, schedule, { time: clock.wallMs(), boot: clock.boot(), trusted }));
}
