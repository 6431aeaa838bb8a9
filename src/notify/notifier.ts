// The notifier's core: a poller for each camera, and a delivery for each route. It knows nothing of its process.
import { setMaxListeners } from 'node:events';
import { clock } from '../base/clock.ts';
import { counted } from '../base/text.ts';
import type { Log } from '../runtime/log.ts';
import { CameraPoller } from './camera-poller.ts';
import { Delivery } from './delivery.ts';
import type { Route } from './plan.ts';
import { PositionFile } from './position.ts';
import { Retries } from './retries.ts';
import type { Target } from './targets/target.ts';

/** Longer than a watcher may take to answer. A poll that outlasts it has hung. */
const MAX_POLL_MS = 30_000;

export interface OpenRoute {
  readonly route: Route;
  readonly target: Target;
}

interface NotifierOptions {
  readonly log: Log;
  readonly stop: AbortSignal;
  /** Where the positions are kept. */
  readonly stateFolder: string;
}

export class Notifier {
  readonly #pollers: CameraPoller[];
  readonly #deliveries: Delivery[];
  readonly #stop: AbortSignal;

  /** The caller closes the targets. */
  constructor(routes: readonly OpenRoute[], { log, stop, stateFolder }: NotifierOptions) {
    setMaxListeners(0, stop);
    this.#stop = stop;
    this.#pollers = [...new Set(routes.map(({ route }) => route.camera))].map((camera) => new CameraPoller(camera));
    this.#deliveries = this.#pollers.flatMap((poller) =>
      routes
        .filter(({ route }) => route.camera === poller.camera)
        .map(({ route, target }) => {
          const file = new PositionFile(stateFolder, route.key);
          return new Delivery(route, poller, new Retries(route, target, log, stop), file);
        }),
    );
  }

  /** Why each failing target fails. These are logged already. */
  get failures(): string[] {
    return this.#deliveries.flatMap(({ retries }) => retries.problem ?? []);
  }

  /** All else that is wrong. */
  get problems(): string[] {
    return [
      ...this.#pollers.flatMap(({ problems }) => Object.values(problems)),
      ...this.#deliveries.flatMap(({ problems }) => problems),
    ].filter((problem) => problem !== undefined);
  }

  /** False while a poll hangs, as on a dead drive. */
  get isPolling(): boolean {
    return this.#pollers.every(({ polledMs }) => clock.monotonicMs() - polledMs < MAX_POLL_MS);
  }

  /** Such as "12 messages sent, 1 skipped". */
  get totals(): string {
    const sent = this.#deliveries.reduce((sum, { retries }) => sum + retries.sent, 0);
    const skipped = this.#deliveries.reduce((sum, { retries }) => sum + retries.skipped, 0);
    return `${counted(sent, 'message')} sent${skipped ? `, ${skipped} skipped` : ''}`;
  }

  /** Replaces the running routes that have the same keys as these. */
  setRoutes(routes: readonly Route[]): void {
    for (const delivery of this.#deliveries) {
      const route = routes.find(({ key }) => key === delivery.key);
      if (route) delivery.setRoute(route);
    }
  }

  /** Resolves after the stop, once no message is under way. */
  async run(onPoll = (): void => {}): Promise<void> {
    // Not awaited: a poll may hang on a dead drive, and holds nothing that needs finishing.
    for (const poller of this.#pollers) void poller.run(this.#stop, onPoll);
    await Promise.all(this.#deliveries.map((delivery) => delivery.run(this.#stop)));
  }
}
