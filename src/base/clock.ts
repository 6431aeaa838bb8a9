// All time comes from here, so that tests can replace it. The linter holds the source to that.
import { readFileSync } from 'node:fs';
import { uptime } from 'node:os';
import { setTimeout } from 'node:timers/promises';

/** The kernel's id for one boot, which is empty where it is not known, and the time since that boot. */
export type Boot = [id: string, uptimeMs: number];

export interface Clock {
  /** Since 1970. It can be wrong and can step, so it names things and never measures a span. */
  wallMs(): number;
  /** Since this process started. No setting of the wall clock moves it. */
  monotonicMs(): number;
  boot(): Boot;
  /** Resolves early if `signal` aborts, and never rejects. With `ref: false` it keeps no process alive. */
  sleep(ms: number, options?: { signal?: AbortSignal; ref?: boolean }): Promise<void>;
}

export const clock: Clock = {
  wallMs: () => Date.now(),
  monotonicMs: () => performance.now(),
  boot() {
    try {
      return [readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim(), Math.round(1000 * uptime())];
    } catch {
      return ['', 0];
    }
  },
  sleep: (ms, options) => setTimeout(Math.max(0, ms), undefined, options).catch(() => {}),
};

export const monotonicSeconds = (): number => clock.monotonicMs() / 1000;

/** One instant on both clocks. */
export interface Moment {
  readonly monotonicSeconds: number;
  readonly wallMs: number;
}

export const now = (): Moment => ({ monotonicSeconds: monotonicSeconds(), wallMs: clock.wallMs() });
