// Runs the notifier as a process: signals, systemd, and an orderly end.

import { clock } from '../base/clock.ts';
import { messageOf } from '../base/fault.ts';
import { createLog, type Log } from '../runtime/log.ts';
import { Reloader } from '../runtime/reload.ts';
import { stopSignal } from '../runtime/signals.ts';
import { stateFolder } from '../runtime/state-folder.ts';
import { tellSystemd } from '../runtime/systemd.ts';
import { Notifier, type NotifierOptions, type OpenRoute } from './notifier.ts';
import { labelsOf, type Plan, type Route } from './plan.ts';
import { reloadRoutes } from './reload.ts';

const REPORT_EVERY_MS = 1000;

export async function notify(plan: Plan): Promise<void> {
  const stop = stopSignal();
  const log = createLog(plan.logFormat);
  const context = { log, stop, stateFolder: stateFolder() };
  const { targets, errors } = await openTargets(plan.routes);
  const labels = labelsOf({ ...plan, routes: targets.map(({ route }) => route) });
  // A target that cannot be set up is left out, unless that leaves nothing to do.
  if (labels.length === 0) throw errors[0];
  const notifier = new Notifier(targets, { ...context, tasks: await loadTasks(plan, context) });
  const duty = `Notifying ${labels.join(', ')}`;

  let { routes, faults } = plan;
  const reloader = new Reloader(async () => {
    const reloaded = reloadRoutes(plan, routes);
    ({ routes, faults } = reloaded);
    notifier.setRoutes(routes);
    for (const task of notifier.tasks) task.reload?.(reloaded.fresh);
    return reloaded.problem;
  }, log);
  const logNew = problemLogger(log);
  let reportedMs = -Infinity;
  const report = (): void => {
    if (clock.monotonicMs() - reportedMs < REPORT_EVERY_MS) return;
    reportedMs = clock.monotonicMs();
    const problems = [reloader.problem, ...faults, ...errors.map(messageOf), ...notifier.problems];
    logNew(problems);
    const parts = new Set([
      ...notifier.failures,
      ...problems,
      ...notifier.tasks.flatMap(({ progress = [] }) => progress),
      duty,
      notifier.totals,
    ]);
    tellSystemd({ ...(notifier.isPolling ? { WATCHDOG: '1' } : {}), STATUS: [...parts].filter(Boolean).join(' · ') });
  };

  await reloader.listen(() => {
    reportedMs = -Infinity;
    report();
  });
  log.info(duty);
  tellSystemd({ READY: '1', STATUS: duty });
  await notifier.run(() => {
    if (notifier.takeZoneChange()) void reloader.reload();
    report();
  });
  tellSystemd({ STOPPING: '1' });
  await Promise.all(targets.map(({ target }) => target.close?.()));
  log.info(`Stopped: ${notifier.totals}`);
}

/** Says why there is nothing to do. To systemd, an exit before READY would be a failure. */
export function exitIdle({ logFormat }: Plan, reason: string): void {
  tellSystemd({ READY: '1', STATUS: reason });
  createLog(logFormat).info(reason);
}

/** Their code is loaded only if the config has them. */
async function loadTasks(plan: Plan, context: NotifierOptions): Promise<NotifierOptions['tasks']> {
  const copying = plan.copies.length > 0 ? await import('./copy/copies.ts') : undefined;
  const beating = plan.heartbeats.length > 0 ? await import('./heartbeat.ts') : undefined;
  return (pollerOf) => [
    ...(copying ? [new copying.Copies(plan.copies, pollerOf, context)] : []),
    ...(beating ? plan.heartbeats.map((route) => new beating.Heartbeat(route, plan, pollerOf, context.log)) : []),
  ];
}

async function openTargets(routes: readonly Route[]): Promise<{ targets: OpenRoute[]; errors: unknown[] }> {
  const targets: OpenRoute[] = [];
  const errors: unknown[] = [];
  for (const route of routes) {
    await route.open(false).then(
      (target) => targets.push({ route, target }),
      (error) => errors.push(error),
    );
  }
  return { targets, errors };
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
