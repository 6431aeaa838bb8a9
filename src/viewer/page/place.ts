// What is being looked at lives in the address, so that links, reloading and the back button all work.
import { useEffect, useState } from 'preact/hooks';

export interface Place {
  /** A camera's live picture and events have none. */
  readonly view?: string;
  /** The first camera has none. */
  readonly camera?: string;
  readonly day?: string;
  readonly hour?: string;
  /** A kind of visitor. */
  readonly only?: string;
  /** The event that is open, over any view. */
  readonly event?: string;
  readonly kind?: string;
  /** In the recording: the time of day that is shown, and the span to export. */
  readonly at?: string;
  readonly from?: string;
  readonly to?: string;
  /** In a search. `in` is @ and a camera's name; without it, all cameras are searched. */
  readonly since?: string;
  readonly until?: string;
  readonly hours?: string;
  readonly zone?: string;
  readonly kept?: string;
  readonly in?: string;
}

const MOVED = 'mywebcam-moved';

export const here = (): Place => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export function linkTo(place: Place): string {
  return `#${new URLSearchParams(Object.entries(place).filter(([, value]) => value))}`;
}

/** `replace` is for a change that the back button should not step through. */
export function go(place: Place, how: 'push' | 'replace' = 'push'): void {
  const before = here();
  if (linkTo(place) === linkTo(before)) return;
  // With a user name in the page's address, a relative one would be taken for another site's.
  const url = location.href.replace(/#.*|$/, () => linkTo(place));
  if (how === 'replace') history.replaceState(history.state, '', url);
  else history.pushState({ opensEvent: place.event !== undefined && !before.event }, '', url);
  if (place.view !== before.view) scrollTo(0, 0);
  dispatchEvent(new Event(MOVED));
}

/** Goes back if the event was opened from this page, which leaves no dead step and finds the same place in the list. */
export function closeEvent(): void {
  if (history.state?.opensEvent) history.back();
  else go({ ...here(), event: undefined, kind: undefined }, 'replace');
}

export function usePlace(): Place {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const listening = new AbortController();
    const follow = (): void => setHash(location.hash);
    for (const name of ['hashchange', MOVED]) addEventListener(name, follow, { signal: listening.signal });
    follow();
    return () => listening.abort();
  }, []);
  return Object.fromEntries(new URLSearchParams(hash.slice(1)));
}
