// What a reload changes in a running notifier: what each target is told, and when. Its connections stay as they are.
import { isDeepStrictEqual } from 'node:util';
import { Fault } from '../base/fault.ts';
import type { Plan, Route } from './plan.ts';

interface Reloaded {
  /** The running routes, each with its new settings. */
  readonly routes: readonly Route[];
  /** A sentence about the targets whose changes need a restart. */
  readonly problem: string | undefined;
  /** Why some configs still cannot be used. */
  readonly faults: Plan['faults'];
  readonly fresh: Plan;
}

function withLiveSettings(route: Route, next: Route): Route {
  const { on, only, zones, stay, 'when-muted': whenMuted, cooldown, timeout, 'give-up': giveUp } = next;
  const camera = { ...route.camera, zones: next.camera.zones };
  return { ...route, camera, on, only, zones, stay, 'when-muted': whenMuted, cooldown, timeout, 'give-up': giveUp };
}

function needsRestart(route: Route, next: Route): boolean {
  return !isDeepStrictEqual(withLiveSettings(route, next), { ...withLiveSettings(next, next), open: route.open });
}

/** The labels of the copies and heartbeats that have come, gone or changed, but for a copy's filters and times. */
function changedTasks(...plans: [Plan, Plan]): string[] {
  const [before = [], after = []] = plans.map(({ copies, heartbeats }) => [
    ...copies.map((copy) => [copy.label, copy.key, copy['rclone-config'], copy['max-rate']] as const),
    ...heartbeats.map(({ label, url, every, cameras }) => [label, url, every, cameras.length] as const),
  ]);
  const isInBoth = (task: unknown): boolean =>
    [before, after].every((tasks) => tasks.some((each) => isDeepStrictEqual(each, task)));
  return [...before, ...after].filter((task) => !isInBoth(task)).map(([label]) => label);
}

/** Reads the configs again. Throws a `Fault` if one has gone bad since the start. */
export function reloadRoutes(plan: Plan, running: readonly Route[]): Reloaded {
  const fresh = plan.reread();
  const fault = fresh.faults.find((each) => !plan.faults.includes(each));
  if (fault) throw new Fault(fault);
  const waiting = fresh.routes.filter(({ key }) => running.every((route) => route.key !== key));
  const routes = running.map((route) => {
    const next = fresh.routes.find(({ key }) => key === route.key);
    if (!next || needsRestart(route, next)) waiting.push(route);
    return next ? withLiveSettings(route, next) : route;
  });
  const labels = [...new Set([...waiting.map(({ label }) => label), ...changedTasks(plan, fresh)])].join(', ');
  const problem = `A restart is needed to apply ${labels}; run sudo systemctl restart webcam-notify`;
  return { routes, problem: labels ? problem : undefined, faults: fresh.faults, fresh };
}
