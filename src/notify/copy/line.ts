// Shares the line to one remote among uploads. News always goes at once; the backlog gets what news leaves.
import { clock } from '../../base/clock.ts';
import { backoffMs } from '../retries.ts';
import type { Failure } from '../targets/target.ts';

export type Lane = 'news' | 'backlog';

const MAX_BACKLOG_UPLOADS = 4;
/** The backlog has no more under way than has arrived in this time, so a slow line is soon free for news. */
const WINDOW_MS = 2000;
const MAX_WAIT_MS: Record<Lane, number> = { news: 4000, backlog: Infinity };

export class Line {
  readonly #underWay = new Set<{ readonly lane: Lane; readonly bytes: number }>();
  #arrived: { readonly bytes: number; readonly atMs: number }[] = [];
  /** Failures in a row, and when the last one was. */
  readonly #failures: Record<Lane, { count: number; atMs: number }> = {
    news: { count: 0, atMs: -Infinity },
    backlog: { count: 0, atMs: -Infinity },
  };

  isOpenTo(lane: Lane): boolean {
    const nowMs = clock.monotonicMs();
    const { count, atMs } = this.#failures[lane];
    if (count > 0 && nowMs - atMs < Math.min(backoffMs(count), MAX_WAIT_MS[lane])) return false;
    if (lane === 'news') return true;
    const uploads = [...this.#underWay];
    if (uploads.some((upload) => upload.lane === 'news') || uploads.length >= MAX_BACKLOG_UPLOADS) return false;
    return totalBytes(uploads) <= totalBytes(this.#arrived.filter((each) => nowMs - each.atMs < WINDOW_MS));
  }

  /** Runs an upload, and gives what went wrong, if anything. */
  async carry(lane: Lane, bytes: number, upload: () => Promise<Failure | undefined>): Promise<Failure | undefined> {
    const [entry, beganMs] = [{ lane, bytes }, clock.monotonicMs()];
    this.#underWay.add(entry);
    const failure = await upload().finally(() => this.#underWay.delete(entry));
    const atMs = clock.monotonicMs();
    if (!failure) {
      this.#arrived = [...this.#arrived.filter((each) => atMs - each.atMs < WINDOW_MS), { bytes, atMs }];
      for (const failures of Object.values(this.#failures)) failures.count = 0;
    }
    const failures = this.#failures[lane];
    // Uploads that were under way together fail as one.
    if (failure && (failures.count === 0 || beganMs > failures.atMs))
      this.#failures[lane] = { count: failures.count + 1, atMs };
    return failure;
  }
}

const totalBytes = (uploads: readonly { bytes: number }[]): number =>
  uploads.reduce((sum, { bytes }) => sum + bytes, 0);
