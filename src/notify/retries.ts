// Gets one message to one target: the time limit, the retries, and when to stop trying.
import { clock } from '../base/clock.ts';
import type { Log } from '../runtime/log.ts';
import type { Message } from './message.ts';
import { pack, withClip } from './pictures.ts';
import { backOff } from './retry-delay.ts';
import { asFailure, Failure, type Present, type Target } from './targets/interface.ts';
import type { Route } from './which-targets.ts';

/** After a stop, how long a try that is under way may go on. Cutting it off means sending it again. */
const GRACE_MS = 3000;

/** Runs one try within its time limit, and gives what went wrong, if anything. */
export async function attempt(
  work: (signal: AbortSignal) => Promise<void> | undefined,
  seconds: number,
  stop: AbortSignal,
): Promise<Failure | undefined> {
  const limit = new AbortController();
  const cutOff = (): void => limit.abort(new Failure('away', `no answer within ${seconds} s`));
  const timers = [setTimeout(cutOff, seconds * 1000)];
  const hurry = (): number => timers.push(setTimeout(cutOff, GRACE_MS));
  stop.addEventListener('abort', hurry);
  try {
    await work(limit.signal);
  } catch (error) {
    return asFailure(error instanceof Failure || !limit.signal.aborted ? error : limit.signal.reason);
  } finally {
    stop.removeEventListener('abort', hurry);
    for (const timer of timers) clearTimeout(timer);
  }
}

export class Retries {
  sent = 0;
  skipped = 0;
  readonly #route: Route;
  readonly #target: Target;
  readonly #log: Log;
  readonly #stop: AbortSignal;
  #failure: Failure | undefined;
  /** Since when every try has met with an error, on the monotonic clock. */
  #errorsSince = Infinity;
  #showing = { failures: 0, notBefore: 0 };
  #offering = { tries: 0, began: 0, notBefore: 0 };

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

  /** Resolves when the message is delivered or given up. Rejects on a stop. */
  async deliver(logged: Message): Promise<void> {
    const message = await withClip(this.#route.camera, logged, this.#stop);
    const began = clock.monotonicMs();
    for (let tries = 1; ; tries++) {
      const waitMs = await this.#try(message, tries, began);
      if (waitMs === undefined) return;
      await clock.sleep(waitMs, { signal: this.#stop });
    }
  }

  /** The same without the waiting, so that the next try can be of a more urgent message. Says whether it is over. */
  async offer(message: Message): Promise<boolean> {
    const { tries, notBefore } = this.#offering;
    if (clock.monotonicMs() < notBefore) return false;
    const began = tries > 0 ? this.#offering.began : clock.monotonicMs();
    const waitMs = await this.#try(message, tries + 1, began);
    this.#offering = { tries: waitMs ? tries + 1 : 0, began, notBefore: clock.monotonicMs() + (waitMs ?? 0) };
    return waitMs === undefined;
  }

  /** Tries once at most, and never waits: a message may come at any moment. */
  async show(present: Present): Promise<void> {
    if (!this.#target.show || clock.monotonicMs() < this.#showing.notBefore) return;
    const failure = await attempt((signal) => this.#target.show?.(present, signal), this.#route.timeout, this.#stop);
    this.#stop.throwIfAborted();
    this.#note(failure);
    const failures = failure ? this.#showing.failures + 1 : 0;
    this.#showing = { failures, notBefore: failure ? clock.monotonicMs() + backOff(failures) : 0 };
  }

  /** How long to wait before the next try, or undefined if the message is delivered or given up. */
  async #try(message: Message, tries: number, began: number): Promise<number | undefined> {
    this.#stop.throwIfAborted();
    const parcel = await pack(this.#route.camera, message);
    const failure = await attempt((signal) => this.#target.send(parcel, signal), this.#route.timeout, this.#stop);
    if (failure) this.#stop.throwIfAborted();
    this.#note(failure);
    if (!failure) return void this.sent++;
    if (!this.#isHopeless(failure, message, began)) return Math.max(backOff(tries), failure.waitMs);
    this.skipped++;
    this.#log.error(`${this.#route.label}: skipped ${message.event} of ${message.time}: ${failure.inFull}`);
  }

  /** Messages that grew old in the queue behind a hopeless one do not each get the whole time again. */
  #isHopeless({ outlook }: Failure, { time }: Message, began: number): boolean {
    const now = clock.monotonicMs();
    const waited = Math.max(now - began, clock.wallMs() - Date.parse(time));
    return outlook === 'refused' || Math.min(now - this.#errorsSince, waited) >= this.#route['give-up'] * 1000;
  }

  /** Logs a failure when it changes, and not at each try. */
  #note(failure: Failure | undefined): void {
    const { label } = this.#route;
    const news = failure?.message !== this.#failure?.message;
    if (news && !failure) this.#log.info(`${label} works again`);
    if (news && failure && failure.outlook !== 'refused') this.#log.warn(`${label}: ${failure.inFull}; will try again`);
    this.#failure = failure;
    this.#errorsSince = failure?.outlook === 'error' ? Math.min(this.#errorsSince, clock.monotonicMs()) : Infinity;
    if (!failure) this.#showing.notBefore = 0;
  }
}
