// What the notifier says of this camera's copies, kept for the status. Silence is a problem too.
import * as v from 'valibot';
import { clock } from '../base/clock.ts';
import { Fault } from '../base/fault.ts';
import { plainText } from '../base/text.ts';
import { MINUTE_MS } from '../base/time.ts';
import { type CopyStatus, copyFailure, type Status } from '../runtime/status.ts';
import { validSettingsIn } from '../settings/bad-config.ts';
import { instance } from '../settings/installed-cameras.ts';
import type { Setup } from '../settings/which-camera.ts';

/** The notifier reports every 10 s. */
const MAX_SILENCE_MS = MINUTE_MS;
const MAX_COPIES = 32;

const line = (length: number) =>
  v.pipe(
    v.string(),
    v.transform((text) => plainText(text.length > length ? `${text.slice(0, length - 1)}…` : text)),
  );
const amount = v.pipe(v.number(), v.minValue(0), v.maxValue(Number.MAX_SAFE_INTEGER));
const count = v.pipe(amount, v.integer());
const REPORT = v.pipe(
  v.array(
    v.object({ to: line(200), waiting: count, behindSeconds: amount, lost: count, problem: v.nullable(line(600)) }),
  ),
  v.maxLength(MAX_COPIES),
);

export class CopyReports {
  readonly #setup: Setup;
  #copies: readonly CopyStatus[] = [];
  /** When to ask whether a report is overdue. */
  #dueMs = clock.monotonicMs() + MAX_SILENCE_MS;
  #isOverdue = false;

  constructor(setup: Setup) {
    this.#setup = setup;
    if (setup.settings.copy.length === 0 && !setup.service?.name) this.#dueMs = Infinity;
  }

  accept(report: unknown): true {
    const { success, output } = v.safeParse(REPORT, report);
    if (!success) throw new Fault(`That is not a report on up to ${MAX_COPIES} copies; restart the notifier`);
    this.#copies = output;
    this.#isOverdue = false;
    this.#dueMs = clock.monotonicMs() + MAX_SILENCE_MS;
    return true;
  }

  /** The config may have gained or lost a copy. */
  onReload(): void {
    const now = clock.monotonicMs();
    this.#dueMs = this.#isOverdue ? now : Math.min(this.#dueMs, now + MAX_SILENCE_MS);
  }

  get status(): Pick<Status, 'copies' | 'problems'> {
    if (clock.monotonicMs() >= this.#dueMs) {
      // Old figures would pass for the present.
      this.#copies = [];
      this.#isOverdue = this.#wantsCopies();
      this.#dueMs = this.#isOverdue ? clock.monotonicMs() + MAX_SILENCE_MS : Infinity;
    }
    if (this.#isOverdue) {
      const cure = this.#setup.service ? 'sudo mywebcam install --notify' : 'mywebcam notify with the same config';
      return { problems: { copy: `The notifier is not copying events; run ${cure}` } };
    }
    if (this.#copies.length === 0) return { problems: {} };
    const failures = this.#copies.flatMap(({ to, problem }) => (problem ? copyFailure(to, problem) : []));
    return { copies: this.#copies, problems: { copy: failures.join(' · ') || undefined } };
  }

  /** By the configs as they are now, as the notifier would read them. The first camera's copies serve every camera. */
  #wantsCopies(): boolean {
    const { settings, service, reread } = this.#setup;
    if (service?.name && validSettingsIn(instance().config).copy.length > 0) return true;
    try {
      return (reread?.() ?? settings).copy.length > 0;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      return settings.copy.length > 0;
    }
  }
}
