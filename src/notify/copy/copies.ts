// Every [[copy]] of every camera, and their reports: to the notifier's status, to each watcher, and to the other targets.
import { setMaxListeners } from 'node:events';
import { clock } from '../../base/clock.ts';
import { counted } from '../../base/text.ts';
import { send } from '../../runtime/commands.ts';
import { copyWords } from '../../runtime/status.ts';
import type { CameraPoller } from '../camera-poller.ts';
import type { Camera } from '../message.ts';
import type { NotifierOptions, Task } from '../notifier.ts';
import type { Plan } from '../plan.ts';
import { GRACE_MS } from '../retries.ts';
import { Copier } from './copier.ts';
import { Line } from './line.ts';
import { Remote } from './remote.ts';
import type { CopyRoute } from './route.ts';

const REPORT_EVERY_MS = 1000;
/** A report that has not changed is repeated, for a watcher that has just started and as a sign of life. */
const REPEAT_EVERY_MS = 10_000;

export class Copies implements Task {
  readonly #routes: readonly (readonly [CopyRoute, CameraPoller])[];
  readonly #options: NotifierOptions;
  #copiers: readonly Copier[] = [];

  constructor(routes: readonly CopyRoute[], pollerOf: (camera: Camera) => CameraPoller, options: NotifierOptions) {
    this.#routes = routes.map((route) => [route, pollerOf(route.camera)]);
    this.#options = options;
  }

  get failures(): string[] {
    return this.#copiers.flatMap(({ route, status: { problem } }) => (problem ? `${route.label}: ${problem}` : []));
  }

  get problems(): (string | undefined)[] {
    return this.#copiers.flatMap(({ route: { only, camera, label }, stateProblem }) => [
      stateProblem,
      only && !camera.objects ? `${label} takes all motion, because its "only" needs objects = true` : undefined,
    ]);
  }

  get progress(): string[] {
    return this.#copiers.flatMap(({ hasStatus, status }) => (hasStatus ? copyWords(status) : []));
  }

  reload({ copies }: Plan): void {
    for (const copier of this.#copiers)
      copier.route = copies.find(({ key }) => key === copier.route.key) ?? copier.route;
  }

  async run(stop: AbortSignal): Promise<void> {
    const { log, stateFolder } = this.#options;
    const deadline = new AbortController();
    setMaxListeners(0, deadline.signal);
    stop.addEventListener('abort', () => clock.sleep(GRACE_MS, { ref: false }).then(() => deadline.abort()));
    const remotes = new Map<string, { remote: Remote; line: Line }>();
    this.#copiers = await Promise.all(
      this.#routes.map(([route, poller]) => {
        const key = remoteKey(route);
        const sharing = this.#routes.flatMap(([each]) => (each !== route && remoteKey(each) === key ? each : []));
        const shared = remotes.get(key) ?? {
          remote: new Remote([route, ...sharing], stateFolder, deadline.signal),
          line: new Line(),
        };
        remotes.set(key, shared);
        return Copier.open(route, { ...shared, poller, log, stateFolder });
      }),
    );
    for (const poller of new Set(this.#routes.map(([, each]) => each))) {
      const copiers = this.#copiers.filter((_, i) => this.#routes[i]?.[1] === poller);
      poller.copyNews = () => newsOf(copiers);
      void report(copiers, poller, stop);
    }
    await Promise.all(this.#copiers.map((copier) => copier.run(stop)));
    for (const { remote } of remotes.values()) remote.close();
  }
}

const remoteKey = (route: CopyRoute): string => JSON.stringify([route.to, route['rclone-config'], route['max-rate']]);

function newsOf(copiers: readonly Copier[]): { isTrouble: boolean; text: string } {
  const troubles = copiers.flatMap(({ route, alarm }) =>
    alarm ? `The copy to ${route.place} is in trouble: ${alarm}` : [],
  );
  if (troubles.length > 0) return { isTrouble: true, text: troubles.join('. ') };
  const lost = Math.max(...copiers.map(({ status }) => status.lost));
  return { isTrouble: false, text: `Copying has caught up${lost ? `; ${counted(lost, 'event')} lost so far` : ''}` };
}

/** The watcher has the status that `mywebcam status`, the metrics and Home Assistant show. */
async function report(copiers: readonly Copier[], poller: CameraPoller, stop: AbortSignal): Promise<void> {
  let last = { text: '', sentMs: -Infinity };
  for (;;) {
    const snapshot = await poller.next(stop).catch(() => undefined);
    if (!snapshot) return;
    if (!copiers.every(({ hasStatus }) => hasStatus)) continue;
    const statuses = copiers.map(({ status }) => status);
    const [text, sentMs] = [JSON.stringify(statuses), clock.monotonicMs()];
    const isDue = text !== last.text || !snapshot.status?.copies || sentMs - last.sentMs >= REPEAT_EVERY_MS;
    if (snapshot.status && isDue && (await send(poller.camera.output, 'copies', statuses)).ok) last = { text, sentMs };
    await clock.sleep(REPORT_EVERY_MS, { signal: stop });
  }
}
