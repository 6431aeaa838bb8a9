// With clip-source, the clearest view of a person is saved once more, from the large stream.
import { messageOf } from '../../base/fault.ts';
import type { VideoFeed } from '../../video/feed.ts';
import { stillFrom } from '../../video/still.ts';
import type { Host } from '../feature.ts';
import type { EventVisitors } from './event-visitors.ts';
import { clarity } from './journal.ts';

export class LargePictures {
  /** Whether a picture is being made. */
  pending = false;
  readonly #host: Host;
  readonly #feed: VideoFeed;
  #latest: EventVisitors | undefined;
  #takenSeconds: number | undefined;

  constructor(host: Host, feed: VideoFeed) {
    this.#host = host;
    this.#feed = feed;
  }

  /** One at a time. A view that turns up meanwhile is taken next. */
  offer(visitors: EventVisitors): void {
    this.#latest = visitors;
    const views = visitors.journals.flatMap(({ track, clearest }) => (track.kind === 'person' ? clearest : []));
    const [view] = views.sort((a, b) => clarity(b) - clarity(a));
    if (this.pending || !view || view.at.monotonicSeconds === this.#takenSeconds) return;
    const { store, log, view: shown } = this.#host;
    const { edition } = shown;
    [this.pending, this.#takenSeconds] = [true, view.at.monotonicSeconds];
    void stillFrom(this.#feed, view.at)
      // A private area may have been added since its frame was masked.
      .then((photo) => photo && edition === shown.edition && store.saveLarger(photo))
      .catch((error) => log.warn(`No picture from clip-source: ${messageOf(error)}`))
      .finally(() => {
        this.pending = false;
        if (this.#latest) this.offer(this.#latest);
      });
  }
}
