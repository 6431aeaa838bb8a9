// Cuts a deleted event out of the recording, and out of the clips of the events next to it.
import { type CuttableVideo, cuttable, type Shot, writePiece } from '../../image/mp4/cut.ts';
import { segmentPath } from '../names.ts';
import { withFile } from '../read/open-file.ts';
import type { Segment, TimeRange } from '../read/recording.ts';
import type { Replacer } from './replacer.ts';
import { touches } from './spans.ts';

export interface Cut {
  /** What goes. */
  readonly spans: readonly TimeRange[];
  /** What stays all the same. */
  readonly spared: readonly TimeRange[];
}

/** What comes after the cut becomes a file of its own. Says whether some of the spans had to stay. */
export async function cutSegment(files: Replacer, { path, startMs, endMs }: Segment, cut: Cut): Promise<boolean> {
  const isLeft = await withFile(files.root, path, async (file) => {
    const video = await cuttable(file);
    if (!video && touches(cut.spared, startMs, endMs)) return true;
    const pieces = video ? piecesOf(video, startMs, cut) : [];
    if (video && pieces[0]?.shots.length === video.shots.length) return showsAny(pieces, startMs, cut);
    const head = pieces[0]?.shots[0]?.fromSeconds === 0 ? pieces[0] : undefined;
    // The file itself changes last, so that a crash loses nothing.
    for (const piece of pieces.filter((each) => each !== head)) {
      const pieceMs = startOf(piece, startMs);
      await files.replace(segmentPath(pieceMs), (draft) => writePiece(file, piece, pieceMs, draft));
    }
    await files.sync();
    await (head ? files.replace(path, (draft) => writePiece(file, head, startMs, draft)) : files.remove(path));
    return showsAny(pieces, startMs, cut);
  });
  return isLeft ?? false;
}

/** Trims a clip to the piece around its own event, which `spared` is. Says whether some of the spans had to stay. */
export async function trimClip(files: Replacer, path: string, startMs: number, cut: Cut): Promise<boolean> {
  const isLeft = await withFile(files.root, path, async (file) => {
    const video = await cuttable(file);
    const pieces = video ? piecesOf(video, startMs, cut) : [];
    const [own, other] = pieces.filter(({ shots }) => shots.some((shot) => shows(shot, startMs, cut.spared)));
    if (!own || other) return true;
    if (own.shots.length !== video?.shots.length)
      await files.replace(path, (draft) => writePiece(file, own, startOf(own, startMs), draft));
    return showsAny([own], startMs, cut);
  });
  return isLeft ?? false;
}

/** The runs of shots that stay. */
function piecesOf(video: CuttableVideo, startMs: number, { spans, spared }: Cut): CuttableVideo[] {
  const runs: Shot[][] = [[]];
  for (const shot of video.shots) {
    if (shows(shot, startMs, spans) && !shows(shot, startMs, spared)) runs.push([]);
    else runs.at(-1)?.push(shot);
  }
  return runs.filter((shots) => shots.length > 0).map((shots) => ({ ...video, shots }));
}

const startOf = ({ shots }: CuttableVideo, startMs: number): number =>
  Math.round(startMs + 1000 * (shots[0]?.fromSeconds ?? 0));

/** A shot's end is the next one's start, and no part of it. */
const shows = ({ fromSeconds, toSeconds }: Shot, startMs: number, spans: readonly TimeRange[]): boolean =>
  touches(spans, startMs + 1000 * fromSeconds, startMs + 1000 * toSeconds - 1);

const showsAny = (pieces: readonly CuttableVideo[], startMs: number, { spans }: Cut): boolean =>
  pieces.some(({ shots }) => shots.some((shot) => shows(shot, startMs, spans)));
