// One frame of the large stream as a picture. It comes through the feed, so it is upright, masked and stamped already.
import { buffer } from 'node:stream/consumers';
import type { Moment } from '../base/clock.ts';
import { outputOf } from '../ffmpeg/run.ts';
import { findSegments } from '../image/jpeg/segments.ts';
import { Photo } from '../image/photo.ts';
import { View } from '../image/view.ts';
import type { VideoFeed } from './feed.ts';
import type { Fragment } from './fragment.ts';
import { Span } from './span.ts';

const AS_IT_IS = new View({ rotate: 0, flip: 'none' });
/** Enough for a frame to follow, at any usual rate. */
const MARGIN_SECONDS = 0.5;

/** Undefined if the feed no longer has that moment, or has it only from the small stream. */
export async function stillFrom(
  feed: VideoFeed,
  { monotonicSeconds: seconds, wallMs }: Moment,
): Promise<Photo | undefined> {
  const span = new Span(seconds, seconds + MARGIN_SECONDS);
  span.close();
  const pieces: Fragment[] = [];
  await feed.read(span, async (fragments) => {
    for await (const fragment of fragments) {
      if (pieces[0] && fragment.header !== pieces[0].header) break;
      if (pieces.push(fragment) && fragment.toSeconds > span.untilSeconds) break;
    }
  });
  const [first] = pieces;
  if (!first?.isLarge || first.fromSeconds > span.untilSeconds) return undefined;
  const input = Buffer.concat([first.header.bytes, ...pieces.map(({ bytes }) => bytes)]);
  const select = `select='gte(t-start_t,${(seconds - first.fromSeconds).toFixed(3)})',scale=iw*sar:ih:out_color_matrix=bt601`;
  const args = [
    '-threads',
    '1',
    ...'-f mp4 -i pipe:0 -an -frames:v 1 -vf'.split(' '),
    select,
    ...'-pix_fmt yuvj420p -q:v 3 -f mjpeg pipe:1'.split(' '),
  ];
  const data = await buffer(outputOf('ffmpeg', args, { ...feed.run, input }));
  if (data.length === 0) return undefined;
  const { width, height } = findSegments(data);
  return new Photo({ format: 'MJPEG', width, height, data }, AS_IT_IS, wallMs);
}
