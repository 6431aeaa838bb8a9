// Runs the notifier as a process: signals, systemd, and an orderly end.

import { setMaxListeners } from 'node:events';
import { clock } from '../base/clock.ts';
import { messageOf } from '../base/fault.ts';
import { counted } from '../base/text.ts';
import { createLog, type Log } from '../runtime/log.ts';
import { Reloader } from '../runtime/reload.ts';
import { stopSignal } from '../runtime/signals.ts';
import { tellSystemd } from '../runtime/systemd.ts';
import { CameraPoller } from './camera-poller.ts';
import { Delivery } from './delivery.ts';
import type { Plan, Route } from './plan.ts';
import { applyReload } from './reload.ts';
import { Retries } from './retries.ts';
import type { Target } from './targets/target.ts';

const REPORT_EVERY_MS = 1000;
/** Longer than a watcher may take to answer. A poll that outlasts it has hung, and the watchdog is no longer fed. */
const MAX_POLL_MS = 30_000;

interface Opened {
  readonly route: Route;
  readonly target: Target;
}

export async function notify(plan: Plan): Promise<void> {
  const { routes, faults, logFormat } = plan;
  const stop = stopSignal();
  setMaxListeners(0, stop);
  const log = createLog(logFormat);
  const pollers = [...new Set(routes.map(({ camera }) => camera))].map((camera) => new CameraPoller(camera));
  const { targets, unusable } = await openTargets(routes);
  const deliveries = pollers.flatMap((poller) =>
    targets
      .filter(({ route }) => route.camera === poller.camera)
      .map(({ route, target }) => new Delivery(route, poller, new Retries(route, target, log, stop))),
  );
  const duty = `Notifying ${targets.map(({ route }) => route.label).join(', ')}`;
  const tally = (): string => {
    const [sent = 0, skipped] = (['sent', 'skipped'] as const).map((count) =>
      deliveries.reduce((sum, { retries }) => sum + retries[count], 0),
    );
    return `${counted(sent, 'message')} sent${skipped ? `, ${skipped} skipped` : ''}`;
  };

  const reloader = new Reloader(async () => applyReload(plan), log);
  const logNew = problemLogger(log);
  let reported = -Infinity;
  const progress = (): void => {
    if (clock.monotonicMs() - reported < REPORT_EVERY_MS) return;
    reported = clock.monotonicMs();
    const own = [
      reloader.problem,
      ...faults,
      ...unusable,
      ...pollers.flatMap(({ problems }) => Object.values(problems)),
      ...deliveries.flatMap(({ problems }) => problems),
    ];
    logNew(own);
    const parts = new Set([...deliveries.map(({ retries }) => retries.problem), ...own, duty, tally()]);
    const alive = pollers.every(({ polledMs }) => reported - polledMs < MAX_POLL_MS);
    tellSystemd({ ...(alive ? { WATCHDOG: '1' } : {}), STATUS: [...parts].filter(Boolean).join(' · ') });
  };

  await reloader.listen(() => {
    reported = -Infinity;
    progress();
  });
  log.info(duty);
  tellSystemd({ READY: '1', STATUS: duty });
  // Not awaited: a poll may hang on a dead drive, and holds nothing that needs finishing.
  for (const poller of pollers) void poller.run(stop, progress);
  await Promise.all(deliveries.map((delivery) => delivery.run(stop)));
  tellSystemd({ STOPPING: '1' });
  await Promise.all(targets.map(({ target }) => target.close?.()));
  log.info(`Stopped: ${tally()}`);
}

/** Says why there is nothing to do. To systemd, an exit before READY would be a failure. */
export function exitIdle({ logFormat }: Plan, reason: string): void {
  tellSystemd({ READY: '1', STATUS: reason });
  createLog(logFormat).info(reason);
}

/** A target that cannot be set up is left out, unless that leaves none. */
async function openTargets(routes: readonly Route[]): Promise<{ targets: Opened[]; unusable: string[] }> {
  const targets: Opened[] = [];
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
