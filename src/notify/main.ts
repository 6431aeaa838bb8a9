// Runs the notifier as a process: signals, systemd, and an orderly end.

import { clock } from '../base/clock.ts';
import { messageOf } from '../base/fault.ts';
import { createLog, type Log } from '../runtime/log.ts';
import { Reloader } from '../runtime/reload.ts';
import { stopSignal } from '../runtime/signals.ts';
import { tellSystemd } from '../runtime/systemd.ts';
import { Notifier, type OpenRoute } from './notifier.ts';
import type { Plan, Route } from './plan.ts';
import { stateFolder } from './position.ts';
import { reloadRoutes } from './reload.ts';

const REPORT_EVERY_MS = 1000;

export async function notify(plan: Plan): Promise<void> {
  const stop = stopSignal();
  const log = createLog(plan.logFormat);
  const { targets, unusable } = await openTargets(plan.routes);
  const notifier = new Notifier(targets, { log, stop, stateFolder: stateFolder() });
  const duty = `Notifying ${targets.map(({ route }) => route.label).join(', ')}`;

  let { routes, faults } = plan;
  const reloader = new Reloader(async () => {
    const reloaded = reloadRoutes(plan, routes);
    ({ routes, faults } = reloaded);
    notifier.setRoutes(routes);
    return reloaded.problem;
  }, log);
  const logNew = problemLogger(log);
  let reportedMs = -Infinity;
  const report = (): void => {
    if (clock.monotonicMs() - reportedMs < REPORT_EVERY_MS) return;
    reportedMs = clock.monotonicMs();
    const problems = [reloader.problem, ...faults, ...unusable, ...notifier.problems];
    logNew(problems);
    const parts = new Set([...notifier.failures, ...problems, duty, notifier.totals]);
    tellSystemd({ ...(notifier.isPolling ? { WATCHDOG: '1' } : {}), STATUS: [...parts].filter(Boolean).join(' · ') });
  };

  await reloader.listen(() => {
    reportedMs = -Infinity;
    report();
  });
  log.info(duty);
  tellSystemd({ READY: '1', STATUS: duty });
  await notifier.run(report);
  tellSystemd({ STOPPING: '1' });
  await Promise.all(targets.map(({ target }) => target.close?.()));
  log.info(`Stopped: ${notifier.totals}`);
}

/** Says why there is nothing to do. To systemd, an exit before READY would be a failure. */
export function exitIdle({ logFormat }: Plan, reason: string): void {
  tellSystemd({ READY: '1', STATUS: reason });
  createLog(logFormat).info(reason);
}

/** A target that cannot be set up is left out, unless that leaves none. */
async function openTargets(routes: readonly Route[]): Promise<{ targets: OpenRoute[]; unusable: string[] }> {
  const targets: OpenRoute[] = [];
  const errors: unknown[] = [];
  for (const route of routes) {
    await route.open(false).then(
      (target) => targets.push({ route, target }),
      (error) => errors.push(error),
    );
  }
  if (targets.length === 0) throw errors[0];
  return { targets, unusable: errors.map(messageOf) };
}

/** Logs each problem when it comes, and not for as long as it stays. */
function problemLogger(log: Log): (problems: (string | undefined)[]) => void {
  let known = new Set<string | undefined>();
  return (problems) => {
    const current = new Set(problems);
    for (const problem of current) if (problem && !known.has(problem)) log.error(problem);
    known = current;
  };
}
