// The files that readers refuse because they show an event whose deletion is not finished.
import { dayOf, localTime } from '../../base/time.ts';
import { isRecordingPath, isTimelapse, nameOf, timeOf } from '../names.ts';
import type { Kept, KeptIndex } from './kept.ts';
import { type Deletion, readDeletions } from './marks.ts';
import { isFileOf, touches, withMargins } from './spans.ts';

export class Withheld {
  readonly #deletions: readonly Deletion[];
  readonly #kept: Kept;

  /** Undefined if no deletion is waiting, which is nearly always so. */
  static async load(root: string, kept: KeptIndex): Promise<Withheld | undefined> {
    const deletions = await readDeletions(root);
    return deletions.length > 0 ? new Withheld(deletions, await kept.current()) : undefined;
  }

  private constructor(deletions: readonly Deletion[], kept: Kept) {
    this.#deletions = deletions;
    this.#kept = kept;
  }

  /** `seconds` is the length of a file of the recording. */
  has(path: string, seconds = 0): boolean {
    const [name, timeMs] = [nameOf(path), timeOf(nameOf(path))];
    const stretches = withMargins(this.#deletions.flatMap(({ spans }) => spans));
    if (isRecordingPath(path)) return touches(stretches, timeMs, timeMs + 1000 * seconds);
    if (isTimelapse(name)) {
      const day = dayOf(name);
      return stretches.some(({ fromMs, toMs }) => dayOf(localTime(fromMs)) <= day && day <= dayOf(localTime(toMs)));
    }
    return this.#deletions.some((deletion) => isFileOf(deletion, name, timeMs)) && !this.#kept.holds(name, timeMs);
  }
}
