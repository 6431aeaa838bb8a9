import { clock } from '../../base/clock.ts';
import { counted } from '../../base/text.ts';
import type { EventLog } from '../events/write-log.ts';

const SLOW_FOR_MS = 30_000;
const HUNG_AFTER_MS = 10_000;
/** A disk that takes some writes and refuses others must not be reported well and unwell by turns. */
const CALM_MS = 3000;

/** What is wrong with the disk, for the status and the event log. */
export class DiskHealth {
  readonly #log: EventLog;
  #trouble: string | undefined;
  #failedMs = -Infinity;
  #overrunMs = -Infinity;
  /** An earlier run may have left trouble standing in the log. */
  #loggedWell = false;

  constructor(log: EventLog) {
    this.#log = log;
  }

  get troubled(): boolean {
    return this.#trouble !== undefined;
  }

  /** `busyMs` is how long the current write has taken. */
  problem(busyMs: number): string | undefined {
    if (busyMs > HUNG_AFTER_MS) return 'The disk does not answer; check the drive';
    const slow = clock.monotonicMs() < this.#overrunMs + SLOW_FOR_MS;
    return this.#trouble ?? (slow ? 'The disk is too slow, so frames are skipped' : undefined);
  }

  failed(message: string): void {
    if (!this.troubled) this.#log.notice('disk', false, message);
    this.#trouble = message;
    this.#failedMs = clock.monotonicMs();
    this.#loggedWell = false;
  }

  /** A frame was skipped because too many were waiting. */
  overrun(): void {
    this.#overrunMs = clock.monotonicMs();
  }

  /** A check of the disk found nothing wrong. */
  passed(): void {
    if (this.#loggedWell || clock.monotonicMs() < this.#failedMs + CALM_MS) return;
    const dropped = this.#log.takeDroppedCount();
    const loss = dropped > 0 ? `; ${counted(dropped, 'motion event')} could not be logged meanwhile` : '';
    this.#log.notice('disk', true, `The disk takes pictures again${loss}`);
    this.#trouble = undefined;
    this.#loggedWell = true;
  }
}
