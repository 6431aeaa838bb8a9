// Where visits begin and end within motion that goes on. It does no I/O and reads no clock.
import type { Kind } from '../../base/kinds.ts';
import type { Track } from './track.ts';

/** An arrival ends the event of a lesser kind, and joins that of its own kind or a greater. */
const RANK: Record<Kind, number> = { person: 3, animal: 2, vehicle: 1 };
/** The model does not see every vehicle, so traffic has stopped only after this long. */
const MIN_TRAFFIC_GAP_SECONDS = 20;
/** An event this young began with the visitor who is found in it. */
const SAME_START_SECONDS = 2;

export interface Occupants {
  readonly startSeconds: number;
  /** The visitors that have been in the event. */
  readonly tracks: readonly Track[];
}

const gapFor = (kind: Kind, gapSeconds: number): number =>
  kind === 'vehicle' ? Math.max(gapSeconds, MIN_TRAFFIC_GAP_SECONDS) : gapSeconds;

export const byRank = (a: Track, b: Track): number => RANK[b.kind] - RANK[a.kind];

/** Whether a visitor who has just been named begins an event of their own. */
export function beginsEvent(
  { kind, arrived }: Track,
  { startSeconds, tracks }: Occupants,
  gapSeconds: number,
): boolean {
  const peers = tracks.filter((track) => RANK[track.kind] >= RANK[kind]);
  if (peers.length > 0) {
    const awaySeconds = arrived.monotonicSeconds - Math.max(...peers.map((track) => track.followedSeconds));
    return awaySeconds > gapFor(kind, gapSeconds);
  }
  // Unnamed motion just before, such as a door or a shadow, was most likely theirs.
  return arrived.monotonicSeconds - startSeconds > (tracks.length > 0 ? SAME_START_SECONDS : gapSeconds);
}

/** Whether the event's visitors have all been gone for long enough. Traffic does not prolong a person's event. */
export function isOver({ tracks }: Occupants, seconds: number, gapSeconds: number): boolean {
  const living = tracks.filter(({ kind }) => kind !== 'vehicle');
  const hasGone = (track: Track): boolean =>
    !track.isPresent(seconds) && seconds - track.followedSeconds > gapFor(track.kind, gapSeconds);
  return tracks.length > 0 && (living.length > 0 ? living : tracks).every(hasGone);
}
