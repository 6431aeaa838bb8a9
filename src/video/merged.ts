// Joins the encoder's short fragments into longer ones, which cost a file less room and its drive fewer writes.
import { joinFragments } from '../image/mp4/join.ts';
import type { Fragment } from './fragment.ts';

/** With the last short fragment, that makes about a second, which is what a power cut costs. */
const ENOUGH_SECONDS = 0.85;

/** Each keyframe still begins a fragment. So does the video after a gap, since that begins with one. */
export async function* merged(fragments: AsyncIterable<Fragment>): AsyncGenerator<Fragment> {
  const held: Fragment[] = [];
  function* release(): Generator<Fragment> {
    const all = held.splice(0);
    const [first] = all;
    if (!first) return;
    const bytes = joinFragments(
      all.map(({ bytes }) => bytes),
      first.header.tracks,
    );
    yield {
      ...first,
      bytes,
      fromSeconds: Math.min(...all.map(({ fromSeconds }) => fromSeconds)),
      toSeconds: Math.max(...all.map(({ toSeconds }) => toSeconds)),
      decodeSeconds: Math.min(...all.map(({ decodeSeconds }) => decodeSeconds)),
    };
  }
  for await (const fragment of fragments) {
    if (fragment.key || fragment.header !== held[0]?.header) yield* release();
    held.push(fragment);
    if (fragment.toSeconds - (held[0] ?? fragment).fromSeconds >= ENOUGH_SECONDS) yield* release();
  }
  yield* release();
}
