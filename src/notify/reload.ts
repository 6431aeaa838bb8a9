// What a running notifier takes up: what each target is told, and when. Its connections stay as they are.
import { isDeepStrictEqual } from 'node:util';
import { Fault } from '../base/fault.ts';
import type { Plan, Route } from './plan.ts';

/** Deliveries read these as they go. */
const LIVE = ['on', 'only', 'zones', 'cooldown', 'timeout', 'give-up'] as const satisfies (keyof Route)[];

function fixedPart(route: Route): object {
  return Object.fromEntries(Object.entries(route).filter(([key]) => ![...LIVE, 'open'].includes(key)));
}

/** Changes the plan's routes in place. Returns a sentence about the targets that have to wait. */
export function applyReload(plan: Plan): string | undefined {
  const fresh = plan.reread();
  const fault = fresh.faults.find((each) => !plan.faults.includes(each));
  if (fault) throw new Fault(fault);
  const waiting = fresh.routes.filter(({ key }) => plan.routes.every((route) => route.key !== key));
  for (const route of plan.routes) {
    const next = fresh.routes.find(({ key }) => key === route.key);
    if (next) for (const key of LIVE) Object.assign(route, { [key]: next[key] });
    if (!next || !isDeepStrictEqual(fixedPart(route), fixedPart(next))) waiting.push(route);
  }
  if (waiting.length === 0) return undefined;
  const labels = [...new Set(waiting.map(({ label }) => label))].join(', ');
  return `A restart is needed to take up ${labels}; run sudo systemctl restart webcam-notify`;
}
