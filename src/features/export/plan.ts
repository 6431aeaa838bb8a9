// Decides what an export is made of: each moment from the recording, else from the clips, else from the pictures.
import { clock } from '../../base/clock.ts';
import { Fault } from '../../base/fault.ts';
import { clipMargins } from '../../settings/clip-margins.ts';
import { type Event, namedTime, type TimeRange, UNFINISHED } from '../../store/reader.ts';
import { type Camera, clipsOf, fromClips, fromPictures } from './from-events.ts';
import { cutBack, fromRecording } from './from-recording.ts';
import { holesIn, type Piece, type PlacedPiece, ROUNDING_MS } from './piece.ts';
import { MAX_OVERLAP_MS, type Video } from './video.ts';

/**
 * A shorter pause is the camera's own unsteadiness. A longer one is a gap, which the export names and skips. Even the
 * quickest restart of the watcher takes longer.
 */
export const MIN_GAP_MS = 200;
const MIN_EVENT_MS = 1000;
/** A picture this close to video adds nothing, and would cost the copying of that video. */
const NEAR_VIDEO_MS = 1000;
/** The newest video is still on its way to the disk. */
const UNWRITTEN_MS = 5000;

/** Some events, or else everything, within a span. */
export interface Wanted extends TimeRange {
  readonly ids: readonly string[];
}

export interface Plan {
  readonly pieces: readonly PlacedPiece[];
  /** The times that were asked for, and of which there is nothing. */
  readonly gaps: readonly TimeRange[];
  readonly lengthMs: number;
}

/** Throws a `Fault` for an event that does not exist. */
export async function planExport(camera: Camera, wanted: Wanted, signal?: AbortSignal): Promise<Plan> {
  const events = await Promise.all([...new Set(wanted.ids)].map((id) => eventNamed(camera, id)));
  const within = (ranges: readonly TimeRange[]): TimeRange[] => holesIn(wanted, holesIn(wanted, ranges, 0), 0);
  const shown: TimeRange[] = [];
  for (const event of events) shown.push(await withMargins(camera, event));
  const pieces: Piece[] = [];
  for (const range of events.length > 0 ? within(shown) : [wanted]) {
    const more = await piecesIn(camera, range, signal);
    if (more[0]) cutBack(pieces, more[0].fromMs);
    for (const piece of more) pieces.push(piece);
  }
  return timeline(pieces, events.length > 0 ? within(events.map(rangeOf)) : [wanted]);
}

/** The recording alone. */
export async function planRecording({ store }: Pick<Camera, 'store'>, range: TimeRange): Promise<Plan> {
  return timeline(await fromRecording(store, range), [range]);
}

async function eventNamed({ store }: Camera, id: string): Promise<Event> {
  const event = (await store.event(id, 'motion')) ?? (await store.event(id));
  if (event) return event;
  throw new Fault(
    `There is no event "${id}"; an id is such as 2026-12-21T14-03-27.512+0100, and mywebcam events lists them`,
  );
}

/** Of a covered lens, only the start is worth seeing. */
function rangeOf({ kind, start, end }: Event): TimeRange {
  const [fromMs, endMs] = [Date.parse(start), end === null ? Infinity : Date.parse(end)];
  return { fromMs, toMs: Math.max(fromMs + MIN_EVENT_MS, kind === 'motion' ? endMs : 0) };
}

/** As much as its clip shows, or would. */
async function withMargins(camera: Camera, event: Event): Promise<TimeRange> {
  const { beforeSeconds, afterSeconds } = clipMargins(camera.settings);
  const { fromMs, toMs } = rangeOf(event);
  const clips = (await clipsOf({ ...camera, warn() {} }, event)).map(({ whole }) => whole);
  const firstPictureMs = namedTime(event.frames[0] ?? '') || fromMs;
  return {
    fromMs: Math.min(firstPictureMs, clips[0]?.fromMs ?? fromMs - 1000 * beforeSeconds),
    toMs: Math.max(toMs, clips.at(-1)?.toMs ?? toMs + 1000 * afterSeconds),
  };
}

async function piecesIn(camera: Camera, range: TimeRange, signal?: AbortSignal): Promise<Piece[]> {
  const recentMs = clock.wallMs() - UNWRITTEN_MS;
  const recorded = await fromRecording(camera.store, range, signal);
  const holes = holesIn(range, recorded, recorded.length > 0 ? MIN_GAP_MS : 0);
  const events = (): AsyncGenerator<Event> => eventsNear(camera, holes, signal);
  const clips: Video[] = [];
  for await (const event of events()) clips.push(...(await clipsOf(camera, event)));
  clips.sort((a, b) => a.whole.fromMs - b.whole.fromMs);
  const filmed = holes.flatMap((hole) => fromClips(clips, hole));

  // A video that still grows will have all that follows it. Pictures only reach the disk sooner.
  const near = ({ path, fromMs, toMs }: Piece): TimeRange => ({
    fromMs: fromMs - NEAR_VIDEO_MS,
    toMs: path.endsWith(UNFINISHED) && toMs > recentMs ? Infinity : toMs + NEAR_VIDEO_MS,
  });
  const bare = holesIn(range, [...recorded, ...filmed].map(near), 0);
  const isBare = (ms: number): boolean => bare.some(({ fromMs, toMs }) => fromMs <= ms && ms < toMs);
  const pictures: Piece[] = [];
  for await (const event of events()) for (const each of await fromPictures(camera, event, isBare)) pictures.push(each);
  return merged(
    recorded,
    [...filmed, ...pictures].sort((a, b) => a.toMs - b.toMs),
  );
}

/** Those whose clips or pictures may reach into a hole. */
async function* eventsNear(
  { store, settings }: Camera,
  holes: readonly TimeRange[],
  signal?: AbortSignal,
): AsyncGenerator<Event> {
  const { beforeSeconds, afterSeconds } = clipMargins(settings);
  const marginMs = 1000 * Math.max(beforeSeconds, afterSeconds) + MAX_OVERLAP_MS;
  const [first, last] = [holes[0], holes.at(-1)];
  if (!first || !last) return;
  for await (const event of store.events({ fromMs: first.fromMs - marginMs, toMs: last.toMs + marginMs })) {
    signal?.throwIfAborted();
    const { fromMs, toMs } = rangeOf(event);
    if (holes.some((hole) => hole.fromMs < toMs + marginMs && hole.toMs > fromMs - marginMs)) yield event;
  }
}

/** Puts each filler into its hole. The recording keeps its own order, which is not that of time after a clock step. */
function merged(recorded: readonly Piece[], fillers: readonly Piece[]): Piece[] {
  const pieces: Piece[] = [];
  let next = 0;
  for (const piece of [...recorded, undefined]) {
    for (let filler = fillers[next]; filler && filler.lastMs < (piece?.fromMs ?? Infinity); filler = fillers[++next]) {
      cutBack(pieces, filler.fromMs);
      pieces.push(filler);
    }
    if (piece) pieces.push(piece);
  }
  return pieces;
}

/** Lays the pieces end to end. A gap takes no time, and a short pause takes its own. */
function timeline(pieces: readonly Piece[], asked: readonly TimeRange[]): Plan {
  let lengthMs = 0;
  const placed = pieces.map((piece, i) => {
    const pauseMs = piece.fromMs - (pieces[i - 1]?.toMs ?? Infinity);
    const atMs = lengthMs + (pauseMs > 0 && pauseMs <= MIN_GAP_MS ? pauseMs : 0);
    lengthMs = atMs + Math.max(ROUNDING_MS, piece.toMs - piece.fromMs);
    return { ...piece, atMs };
  });
  const gaps = asked.flatMap(({ fromMs, toMs }) => {
    const range = {
      fromMs: Number.isFinite(fromMs) ? fromMs : (pieces[0]?.fromMs ?? Infinity),
      toMs: Math.min(toMs, Math.max(clock.wallMs() - UNWRITTEN_MS, pieces.at(-1)?.toMs ?? 0)),
    };
    return holesIn(range, pieces, MIN_GAP_MS);
  });
  return { pieces: placed, gaps, lengthMs };
}
