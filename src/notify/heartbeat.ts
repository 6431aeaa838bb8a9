// Fetches an address while all is well, so that a watchdog elsewhere raises the alarm when the fetching stops.
import { clock } from '../base/clock.ts';
import { MINUTE_MS } from '../base/time.ts';
import { readArming } from '../features/arming/command.ts';
import type { Log } from '../runtime/log.ts';
import type { Setup } from '../settings/which-camera.ts';
import type { CameraPoller, Snapshot } from './camera-poller.ts';
import type { Camera } from './message.ts';
import type { Task } from './notifier.ts';
import type { HeartbeatRoute, Plan } from './plan.ts';
import { attempt, backoffMs } from './retries.ts';
import { sendRequest } from './targets/http.ts';
import { Failure } from './targets/target.ts';

const TIMEOUT_SECONDS = 10;
const CHECK_EVERY_MS = 1000;
/** After a boot the cameras take a moment, which is not worth a line in the log. */
const START_UP_MS = 10_000;

/** Healthchecks answers 200 even to a fetch that it does not count, and says so only in its text. */
function check(answer: string): Failure | undefined {
  if (answer.startsWith('OK (not found)')) return new Failure('error', 'the watchdog has no such check; check the url');
  if (answer.startsWith('OK (rate limited)'))
    return new Failure('away', 'the watchdog is asked too often; make every longer', { waitMs: MINUTE_MS });
}

/** One fetch. Gives what went wrong, if anything. */
export const beat = (url: string, stop: AbortSignal): Promise<Failure | undefined> =>
  attempt((signal) => sendRequest({ url: new URL(url), check }, signal), TIMEOUT_SECONDS, stop);

export class Heartbeat implements Task {
  readonly #route: HeartbeatRoute;
  readonly #cameras: readonly { readonly poller: CameraPoller; readonly setup: Setup }[];
  readonly #log: Log;
  /** A camera whose config is bad was left out, and so cannot be vouched for. */
  readonly #lacksCameras: boolean;
  #failure: Failure | undefined;
  #heldBecause: string | undefined;

  constructor(route: HeartbeatRoute, { faults }: Plan, pollerOf: (camera: Camera) => CameraPoller, log: Log) {
    this.#route = route;
    this.#cameras = route.cameras.map(({ camera, setup }) => ({ poller: pollerOf(camera), setup }));
    this.#log = log;
    this.#lacksCameras = faults.length > 0;
  }

  get failures(): string[] {
    return this.#failure ? [`${this.#route.label}: ${this.#failure.message}`] : [];
  }

  get problems(): string[] {
    const isHeld = this.#heldBecause && clock.monotonicMs() >= START_UP_MS;
    return isHeld ? [`${this.#route.label} has stopped, because ${this.#heldBecause}`] : [];
  }

  async run(stop: AbortSignal): Promise<void> {
    const everyMs = 1000 * this.#route.every;
    let failures = 0;
    while (!stop.aborted) {
      const beganMs = clock.monotonicMs();
      this.#heldBecause = await this.#whatIsAmiss(stop);
      if (!this.#heldBecause && !stop.aborted) this.#note(await beat(this.#route.url, stop));
      failures = this.#failure ? failures + 1 : 0;
      const retryMs = this.#failure ? Math.max(backoffMs(failures), this.#failure.waitMs) : Infinity;
      const waitMs = this.#heldBecause ? CHECK_EVERY_MS : Math.min(everyMs, retryMs);
      await clock.sleep(beganMs + waitMs - clock.monotonicMs(), { signal: stop });
    }
  }

  /** It waits for each camera's next poll, so a drive that hangs stops the heartbeat too. */
  async #whatIsAmiss(stop: AbortSignal): Promise<string | undefined> {
    if (this.#lacksCameras) return "a camera's config is bad; mend it and restart the notifier";
    for (const { poller, setup } of this.#cameras) {
      const snapshot = await poller.next(stop).catch(() => undefined);
      const trouble = snapshot && (await troubleIn(snapshot, setup));
      if (trouble) return `${poller.camera.name} ${trouble}`;
    }
  }

  #note(failure: Failure | undefined): void {
    const { label } = this.#route;
    if (failure?.message !== this.#failure?.message) {
      if (failure) this.#log.warn(`${label}: ${failure.withDetail}; will try again`);
      else this.#log.info(`${label} works again`);
    }
    this.#failure = failure;
  }
}

async function troubleIn({ status, diskIsWell }: Snapshot, setup: Setup): Promise<string | undefined> {
  // A camera that is disarmed may as well be unplugged.
  const { armed } = status ?? (await readArming(setup).catch(() => ({ armed: true })));
  if (armed !== false && status?.state !== 'watching') return 'is not watching';
  return status && !diskIsWell ? 'cannot save' : undefined;
}
