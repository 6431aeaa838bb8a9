// Takes the sound out of a fragmented MP4, for a browser that can play only its video.
import { bodyAt, box, boxesIn } from './boxes.ts';
import { isVideoTrak, type Track } from './fragments.ts';
import { joinFragments } from './join.ts';

export function headerWithoutSound(header: Buffer, tracks: readonly Track[]): Buffer {
  const isVideo = (id: number): boolean => tracks.some((track) => track.isVideo && track.id === id);
  const filtered = (parent: Buffer): Buffer[] =>
    boxesIn(parent).flatMap(({ type, bytes, body }) => {
      if (type === 'moov' || type === 'mvex') return box(type, ...filtered(body));
      const isSound = (type === 'trak' && !isVideoTrak(body)) || (type === 'trex' && !isVideo(body.readUInt32BE(4)));
      return isSound ? [] : bytes;
    });
  return Buffer.concat(filtered(header));
}

/** Empty if it held sound alone. */
export function fragmentWithoutSound(fragment: Buffer, tracks: readonly Track[]): Buffer {
  const silent = joinFragments(
    [fragment],
    tracks,
    tracks.filter(({ isVideo }) => isVideo),
  );
  return bodyAt(silent, 'mdat').length > 0 ? silent : Buffer.alloc(0);
}
