// The notifier's core: a poller for each camera, a delivery for each route, and other tasks. It knows nothing of its process.
import { setMaxListeners } from 'node:events';
import { clock } from '../base/clock.ts';
import { counted } from '../base/text.ts';
import type { Log } from '../runtime/log.ts';
import { CameraPoller } from './camera-poller.ts';
import { Delivery } from './delivery.ts';
import type { Camera } from './message.ts';
import type { Plan, Route } from './plan.ts';
import { PositionFile } from './position.ts';
import { Retries } from './retries.ts';
import type { Target } from './targets/target.ts';

/** Longer than a watcher may take to answer. A poll that outlasts it has hung. */
const MAX_POLL_MS = 30_000;

export interface OpenRoute {
  readonly route: Route;
  readonly target: Target;
}

/** Work that goes on beside the messages. */
export interface Task {
  /** Why it fails. These are logged already. */
  readonly failures: readonly string[];
  /** All else that is wrong. */
  readonly problems: readonly (string | undefined)[];
  /** How far it has got, for the status. */
  readonly progress?: readonly string[];
  /** Resolves after the stop. */
  run(stop: AbortSignal): Promise<void>;
  reload?(plan: Plan): void;
}

export interface NotifierOptions {
  readonly log: Log;
  readonly stop: AbortSignal;
  /** Where the positions are kept. */
  readonly stateFolder: string;
  /** Starts the work beside the messages, such as copies. `pollerOf` gives a camera's poller. */
  readonly tasks?: (pollerOf: (camera: Camera) => CameraPoller) => readonly Task[];
}

export class Notifier {
  readonly tasks: readonly Task[];
  readonly #pollers: CameraPoller[] = [];
  readonly #zones = new Map<CameraPoller, readonly string[]>();
  readonly #deliveries: Delivery[];
  readonly #stop: AbortSignal;

  /** The caller closes the targets. */
  constructor(routes: readonly OpenRoute[], { log, stop, stateFolder, tasks }: NotifierOptions) {
    setMaxListeners(0, stop);
    this.#stop = stop;
    this.#deliveries = routes.map(({ route, target }) => {
      const file = new PositionFile(stateFolder, route.key);
      return new Delivery(route, this.#pollerOf(route.camera), new Retries(route, target, log, stop), file);
    });
    this.tasks = tasks?.((camera) => this.#pollerOf(camera)) ?? [];
  }

  /** Why each failing target fails. These are logged already. */
  get failures(): string[] {
    return [
      ...this.#deliveries.flatMap(({ retries }) => retries.problem ?? []),
      ...this.tasks.flatMap(({ failures }) => failures),
    ];
  }

  /** All else that is wrong. */
  get problems(): string[] {
    return [
      ...this.#pollers.flatMap(({ problems }) => Object.values(problems)),
      ...[...this.#deliveries, ...this.tasks].flatMap(({ problems }) => problems),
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

  /** Whether a watcher has come to have other zones since the last call, as after a save in the viewer. */
  takeZoneChange(): boolean {
    const changed = this.#pollers.filter((poller) => {
      const known = this.#zones.get(poller) ?? poller.camera.zones;
      if (poller.zones) this.#zones.set(poller, poller.zones);
      return poller.zones && poller.zones.join() !== known?.join();
    });
    return changed.length > 0;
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
    await Promise.all([...this.#deliveries, ...this.tasks].map((each) => each.run(this.#stop)));
  }

  #pollerOf(camera: Camera): CameraPoller {
    const poller = this.#pollers.find((each) => each.camera === camera) ?? new CameraPoller(camera);
    if (!this.#pollers.includes(poller)) this.#pollers.push(poller);
    return poller;
  }
}
