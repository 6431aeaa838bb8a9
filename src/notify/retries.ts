// Gets one message to one target: the time limit, the retries, and when to stop trying.
import { clock } from '../base/clock.ts';
import type { Log } from '../runtime/log.ts';
import { withClip, withPicture } from './attachments.ts';
import { withLink } from './links.ts';
import type { Message } from './message.ts';
import { type OnHeldBack, outcomeLine, standsForEvent } from './outcomes.ts';
import type { Route } from './plan.ts';
import { asFailure, type CameraState, Failure, type Target } from './targets/target.ts';

/** After a stop, how long a try that is under way may go on. Cutting it off means sending it again. */
export const GRACE_MS = 3000;

/** Runs one try within its time limit, and gives what went wrong, if anything. */
export async function attempt(
  work: (signal: AbortSignal) => Promise<void> | undefined,
  seconds: number,
  stop: AbortSignal,
): Promise<Failure | undefined> {
  const [limit, finished] = [new AbortController(), new AbortController()];
  const cutOffAfter = async (ms: number): Promise<void> => {
    await clock.sleep(ms, { signal: finished.signal });
    if (!finished.signal.aborted) limit.abort(new Failure('away', `no answer within ${seconds} s`));
  };
  const hurry = (): void => void cutOffAfter(GRACE_MS);
  void cutOffAfter(seconds * 1000);
  stop.addEventListener('abort', hurry);
  try {
    await work(limit.signal);
  } catch (error) {
    return asFailure(error instanceof Failure || !limit.signal.aborted ? error : limit.signal.reason);
  } finally {
    stop.removeEventListener('abort', hurry);
    finished.abort();
  }
}

/** Logs a failure when it changes, and not at each try. One that is refused is not tried again, so its caller logs it. */
export function logChange(log: Log, label: string, before: Failure | undefined, now: Failure | undefined): void {
  if (now?.message === before?.message) return;
  if (!now) log.info(`${label} works again`);
  else if (now.kind !== 'refused') log.warn(`${label}: ${now.withDetail}; will try again`);
}

export class Retries {
  sent = 0;
  skipped = 0;
  #route: Route;
  readonly #target: Target;
  readonly #log: Log;
  readonly #stop: AbortSignal;
  #failure: Failure | undefined;
  /** Since when every try has met with an error, on the monotonic clock. */
  #errorsSinceMs = Infinity;
  #showRetry = { failures: 0, notBeforeMs: 0 };
  #offerRetry = { tries: 0, beganMs: 0, notBeforeMs: 0 };

  constructor(route: Route, target: Target, log: Log, stop: AbortSignal) {
    this.#route = route;
    this.#target = target;
    this.#log = log;
    this.#stop = stop;
  }

  get problem(): string | undefined {
    return this.#failure && `${this.#route.label}: ${this.#failure.message}`;
  }

  get warning(): string | undefined {
    return this.#target.warning && `${this.#route.label}: ${this.#target.warning}`;
  }

  /** Logs that an event is not sent, and why. */
  readonly logHeldBack: OnHeldBack = (message, reason) => this.#log.info(outcomeLine(this.#route, message, reason));

  /** The next try goes by this route's time limits. */
  setRoute(route: Route): void {
    this.#route = route;
  }

  /** Resolves when the message is delivered or given up. Rejects on a stop. */
  async deliver(logged: Message): Promise<void> {
    const message = await withClip(this.#route.camera, logged, this.#stop);
    const beganMs = clock.monotonicMs();
    for (let tries = 1; ; tries++) {
      const waitMs = await this.#try(message, tries, beganMs);
      if (waitMs === undefined) return;
      await clock.sleep(waitMs, { signal: this.#stop });
    }
  }

  /** The same without the waiting, so that the next try can be of a more urgent message. Says whether it is over. */
  async offer(message: Message): Promise<boolean> {
    const { tries, notBeforeMs } = this.#offerRetry;
    if (clock.monotonicMs() < notBeforeMs) return false;
    const beganMs = tries > 0 ? this.#offerRetry.beganMs : clock.monotonicMs();
    const waitMs = await this.#try(message, tries + 1, beganMs);
    this.#offerRetry = { tries: waitMs ? tries + 1 : 0, beganMs, notBeforeMs: clock.monotonicMs() + (waitMs ?? 0) };
    return waitMs === undefined;
  }

  /** Tries once at most, and never waits: a message may come at any moment. */
  async show(present: CameraState): Promise<void> {
    if (!this.#target.show || clock.monotonicMs() < this.#showRetry.notBeforeMs) return;
    const failure = await attempt((signal) => this.#target.show?.(present, signal), this.#route.timeout, this.#stop);
    this.#stop.throwIfAborted();
    this.#note(failure);
    const failures = failure ? this.#showRetry.failures + 1 : 0;
    this.#showRetry = { failures, notBeforeMs: failure ? clock.monotonicMs() + backoffMs(failures) : 0 };
  }

  /** How long to wait before the next try, or undefined if the message is delivered or given up. */
  async #try(message: Message, tries: number, beganMs: number): Promise<number | undefined> {
    this.#stop.throwIfAborted();
    const { camera, timeout, on } = this.#route;
    const outgoing = await withPicture(camera, withLink(camera, message));
    const failure = await attempt((signal) => this.#target.send(outgoing, signal, timeout), timeout, this.#stop);
    if (failure) this.#stop.throwIfAborted();
    this.#note(failure);
    if (!failure && standsForEvent(message, on)) this.#log.info(outcomeLine(this.#route, message));
    if (!failure) return void this.sent++;
    if (!this.#shouldGiveUp(failure, message, beganMs)) return Math.max(backoffMs(tries), failure.waitMs);
    this.skipped++;
    this.#log.error(`${this.#route.label}: skipped ${message.event} of ${message.time}: ${failure.withDetail}`);
  }

  /** Messages that grew old in the queue behind a hopeless one do not each get the whole time again. */
  #shouldGiveUp({ kind }: Failure, { time }: Message, beganMs: number): boolean {
    const nowMs = clock.monotonicMs();
    const waited = Math.max(nowMs - beganMs, clock.wallMs() - Date.parse(time));
    return kind === 'refused' || Math.min(nowMs - this.#errorsSinceMs, waited) >= this.#route['give-up'] * 1000;
  }

  #note(failure: Failure | undefined): void {
    logChange(this.#log, this.#route.label, this.#failure, failure);
    this.#failure = failure;
    this.#errorsSinceMs = failure?.kind === 'error' ? Math.min(this.#errorsSinceMs, clock.monotonicMs()) : Infinity;
    if (!failure) this.#showRetry.notBeforeMs = 0;
  }
}

/** Milliseconds to wait after this many failures in a row: 1, 2, 4 seconds and so on, up to half a minute. */
export const backoffMs = (failures: number): number => Math.min(30_000, 500 * 2 ** failures);
