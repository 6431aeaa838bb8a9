// Cuts ffmpeg's MP4 into fragments, each of which plays whatever becomes of the next.
import { ByteQueue } from '../base/byte-queue.ts';
import { bodyAt, boxesIn } from '../image/mp4/boxes.ts';
import { chunksIn, chunkTimes, type Track, tracksIn } from '../image/mp4/fragments.ts';

/** Times come back from ffmpeg rounded, by less than this. */
export const ROUNDING_SECONDS = 0.002;

/** The start of an MP4. Fragments that share one can follow each other in a file. */
interface Header {
  readonly bytes: Buffer;
  readonly tracks: readonly Track[];
}

/** A second of video at most. Its times are on the monotonic clock. */
export interface Fragment {
  readonly header: Header;
  readonly bytes: Buffer;
  readonly fromSeconds: number;
  readonly toSeconds: number;
  /** Whether a video can start with it. */
  readonly key: boolean;
  /** Its earliest time on the MP4's own clock. */
  readonly decodeSeconds: number;
  /** Whether it is of the camera's second, large stream. */
  readonly isLarge?: boolean;
}

/** `startSeconds` is the time of the first frame. */
export async function* fragmentsIn(mp4: AsyncIterable<Buffer>, startSeconds: number): AsyncGenerator<Fragment> {
  const queue = new ByteQueue();
  let header: Header | undefined;
  let zeroSeconds: number | undefined;
  let latest = { fromSeconds: startSeconds, toSeconds: startSeconds };
  for await (const piece of mp4) {
    queue.add(piece);
    for (let bytes = take(queue, header); bytes; bytes = take(queue, header)) {
      if (!header) {
        header = { bytes, tracks: tracksIn(bodyAt(bytes, 'moov')) };
        continue;
      }
      const { video, decodeSeconds } = chunkTimes(chunksIn(bodyAt(bytes, 'moof'), header.tracks));
      if (video) {
        zeroSeconds ??= startSeconds - video.fromSeconds;
        latest = { fromSeconds: zeroSeconds + video.fromSeconds, toSeconds: zeroSeconds + video.toSeconds };
      }
      // A fragment of sound alone goes with the frames before it.
      yield { header, bytes, ...latest, key: video?.key ?? false, decodeSeconds };
    }
  }
}

/** The boxes up to the end of the header, or of the next media, once they are all there. */
function take(queue: ByteQueue, header: Header | undefined): Buffer | undefined {
  const boxes = boxesIn(queue.bytes);
  const last = boxes.findIndex(({ type }) => type === (header ? 'mdat' : 'moov'));
  if (last < 0) return undefined;
  const bytes = Buffer.concat(boxes.slice(0, last + 1).map((each) => each.bytes));
  queue.drop(bytes.length);
  return bytes;
}
