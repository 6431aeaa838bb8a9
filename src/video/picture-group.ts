// The fragments from the latest keyframe on, which is what a player needs to start at the newest frame.
import type { Fragment } from './fragment.ts';

/** Ten seconds of a 4K camera. */
export const MAX_GROUP_BYTES = 24e6;

export class PictureGroup {
  /** Empty before the first keyframe, and after a group has grown too large to hold. */
  fragments: Fragment[] = [];
  #bytes = 0;

  add(fragment: Fragment): void {
    if (fragment.key) [this.fragments, this.#bytes] = [[], 0];
    this.#bytes += fragment.bytes.length;
    const belongs = fragment.key || fragment.header === this.fragments[0]?.header;
    if (belongs && this.#bytes <= MAX_GROUP_BYTES) this.fragments.push(fragment);
    else this.fragments = [];
  }
}
