import type { Log } from '../runtime/log.ts';
import { PROBLEM_KINDS, type Status, statusLine } from '../runtime/status.ts';
import { tellSystemd } from '../runtime/systemd.ts';

/** Keeps systemd's status line live and its watchdog fed, and logs each problem when it comes and when it goes. */
export class SystemdStatus {
  readonly #log: Log;
  readonly #status: () => Status;
  #last: Status | undefined;

  constructor(log: Log, status: () => Status) {
    this.#log = log;
    this.#status = status;
  }

  /** To be called by the loop and never by a timer, which would keep a hung loop alive. */
  report(): void {
    const [status, last] = [this.#status(), this.#last];
    this.#last = status;
    tellSystemd({ ...(last ? {} : { READY: '1' }), WATCHDOG: '1', STATUS: statusLine(status) });

    const { state, source, size, format, output } = status;
    if (state === 'watching' && (last?.state !== state || last.size !== size)) {
      this.#log.info({ source, size, format, output }, `Watching ${source} ${size} ${format}, saving to ${output}`);
    }
    for (const topic of PROBLEM_KINDS) {
      const [now, before] = [status.problems[topic], last?.problems[topic]];
      if (now && now !== before) this.#log[topic === 'camera' || topic === 'disk' ? 'error' : 'warn']({ topic }, now);
      if (before && !now && topic !== 'camera') this.#log.info({ topic }, `No longer so: ${before.split(';')[0]}`);
    }
  }
}
