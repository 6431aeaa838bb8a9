// Makes the MP4 of a plan. Everything reaches one ffmpeg down a pipe, so nothing but the result touches the disk.
import { Fault } from '../../base/fault.ts';
import { clipEncoder, encoderOptions, timingOption } from '../../ffmpeg/capabilities.ts';
import type { RunOptions } from '../../ffmpeg/run.ts';
import {
  MATROSKA_INPUT,
  matroskaBlockHeader,
  matroskaHeader,
  matroskaSubtitle,
  type VideoTrack,
} from '../../image/matroska.ts';
import { isSameFormat, type VideoFormat } from '../../image/mp4/formats.ts';
import type { Size } from '../../image/pixels.ts';
import { Stamp } from '../../image/stamp.ts';
import { decoded, evenSize, type Picture } from './decode.ts';
import { fedFfmpeg } from './fed-ffmpeg.ts';
import type { Camera } from './from-events.ts';
import { type Packet, packetsOf } from './packets.ts';
import type { Piece } from './piece.ts';
import type { Plan } from './plan.ts';
import { drawTime, momentAt, plainTime, subtitles } from './real-time.ts';
import { canCarry, isSameSound, SoundTrack } from './sound-track.ts';

/** Baseline, Main and High: the profiles of H.264 that have only 8 bits and 4:2:0, which is what every player knows. */
const COMMON_PROFILES = [66, 77, 100];
/** Silence is added this far behind the video, by when any real sound has come. */
const SOUND_LAG_MS = 2000;
/** Before version 7, ffmpeg reports success although it could not write the end of a file. */
const WRITE_FAILED =
  /No space left on device|Disk quota exceeded|File too large|Error (writing trailer|closing file).*/;

export interface RenderOptions {
  readonly stamp: boolean;
  /** An absolute path. Without it, the MP4 is yielded, in fragments. */
  readonly file?: string;
  readonly run: RunOptions;
  onProgress?(doneMs: number): void;
}

/** Undefined if the video can be copied. */
export function reasonToEncode({ pieces }: Plan, stamp: boolean): string | undefined {
  if (stamp) return 'the time is drawn in';
  if (pieces.some(({ source }) => source === 'pictures')) return 'it has single pictures';
  const odd = pieces.find(({ format }) => format.format !== 'H264' || !COMMON_PROFILES.includes(format.config[1] ?? 0));
  if (odd) return `not every player knows this camera's ${odd.format.format.replace(/^H/, 'H.')}`;
  const isMixed = pieces.some(({ format }) => !isSameFormat(format, (pieces[0] as Piece).format));
  return isMixed ? 'its parts differ in size or format' : undefined;
}

/** The plan must have a piece. */
export async function* render(camera: Camera, plan: Plan, options: RenderOptions): AsyncGenerator<Buffer> {
  const { stamp, file, run } = options;
  const [{ fromMs }, format] = [plan.pieces[0] as Piece, highestLevel(plan)];
  const copies = !reasonToEncode(plan, stamp);
  const sound = soundTrackFor(plan, camera);
  const canvas = canvasFor(plan);
  const packets = packetsOf(camera, plan.pieces);
  const onDamage = (atMs: number): void =>
    camera.warn(`The video from ${plainTime(momentAt(plan, atMs).wallMs)} on is damaged in places`);
  const content = copies ? packets : decoded(packets, { canvas, run, onDamage });
  const track: VideoTrack = { ...(copies ? format : { ...canvas, format: 'YU12' }), fps: lastRate(plan) };
  const args = [
    ...`${MATROSKA_INPUT} -i pipe:0 -map 0`.split(' '),
    ...(stamp ? [] : '-c:s mov_text -disposition:s default -metadata:s:s handler_name=Time'.split(' ')),
    ...(copies ? ['-c:v', 'copy', '-aspect', `${format.shown.width}:${format.shown.height}`] : await encoding(camera)),
    ...['-c:a', 'copy', '-metadata', `creation_time=${new Date(fromMs).toISOString()}`],
    ...['-video_track_timescale', '90000', '-max_muxing_queue_size', '9999', '-f', 'mp4', '-movflags'],
    ...(file
      ? ['+faststart', '-y', `file:${file}`]
      : ['empty_moov+delay_moov+default_base_moof+frag_keyframe', 'pipe:1']),
  ];
  let failure: string | undefined;
  const onStderr = (text: string): void => {
    failure ??= WRITE_FAILED.exec(text)?.[0];
  };
  try {
    yield* fedFfmpeg(args, matroska(content, track, sound, plan, options), { ...run, onStderr });
  } catch (error) {
    if (!failure) throw error;
  }
  if (failure) throw new WriteFailure(failure.toLowerCase());
}

export class WriteFailure extends Fault {}

/** Of formats that can share a track, the one that asks most of a player. */
function highestLevel({ pieces }: Plan): VideoFormat {
  const levelOf = ({ config }: VideoFormat): number => config[3] ?? 0;
  return pieces.map(({ format }) => format).reduce((a, b) => (levelOf(b) > levelOf(a) ? b : a));
}

/** Wide and high enough for every piece. */
function canvasFor({ pieces }: Plan): Size {
  const most = (side: keyof Size): number => pieces.reduce((max, { format }) => Math.max(max, format.shown[side]), 0);
  return evenSize({ width: most('width'), height: most('height') });
}

/** The last frame lasts as long as the track's rate says, and any other until the next. */
function lastRate({ pieces }: Plan): number {
  const { lastMs, toMs } = pieces.at(-1) as Piece;
  return 1000 / Math.max(1000 / 30, toMs - lastMs);
}

function soundTrackFor({ pieces }: Plan, { warn }: Camera): SoundTrack | undefined {
  const format = pieces.map(({ soundFormat }) => soundFormat).find(canCarry);
  const odd = pieces.find(({ soundFormat }) => soundFormat && !(format && isSameSound(soundFormat, format)));
  if (odd) warn(`Sound of another format is left out, first at ${plainTime(odd.fromMs)}; export that time by itself`);
  return format && new SoundTrack(format);
}

async function encoding({ warn }: Camera): Promise<string[]> {
  const caveat = (await clipEncoder())?.caveat;
  if (caveat) warn(`The video may not play everywhere. Of this ffmpeg, ${caveat}`);
  return [
    ...(await encoderOptions()),
    ...[await timingOption(), 'passthrough', '-enc_time_base:v', '1/60000', '-pix_fmt', 'yuv420p'],
    // ffmpeg 4.1 gives the last frame no length, and an edit list would then hide it.
    ...['-use_editlist', '0'],
    ...'-colorspace smpte170m -force_key_frames expr:gte(t,2*n_forced) -g 300'.split(' '),
  ];
}

async function* matroska(
  content: AsyncIterable<Packet | Picture>,
  track: VideoTrack,
  sound: SoundTrack | undefined,
  plan: Plan,
  { stamp, onProgress }: RenderOptions,
): AsyncGenerator<Uint8Array> {
  const block = (number: number, { atMs, data }: Pick<Packet, 'atMs' | 'data'>, key = true): Buffer =>
    Buffer.concat([matroskaBlockHeader(number, Math.max(0, atMs) / 1000, data.length, key), data]);
  const letters = new Stamp('');
  const tracks: Parameters<typeof matroskaHeader>[0] = [
    track,
    ...(sound ? [{ codec: 'AAC', ...sound.format } as const] : []),
    ...(stamp ? [] : (['subtitles'] as const)),
  ];
  // As a second input, they would make ffmpeg 5 and older poll both, which is many times slower.
  const lines = subtitles(plan);
  let line = stamp ? undefined : lines.next().value;
  function* subtitlesUpTo(atMs: number): Generator<Buffer> {
    for (; line && line.atMs <= atMs; line = lines.next().value) {
      yield matroskaSubtitle(tracks.length, line.atMs / 1000, line.lastsMs / 1000, line.text);
    }
  }
  yield matroskaHeader(tracks);
  for await (const item of content) {
    if (item.kind === 'sound') {
      for (const packet of sound?.add(item) ?? []) yield block(2, packet);
      continue;
    }
    if (stamp && item.kind === 'picture') drawTime(item, letters, momentAt(plan, item.atMs).wallMs);
    yield block(1, item, item.kind === 'picture' || item.key);
    for (const packet of sound?.silenceUpTo(item.atMs - SOUND_LAG_MS) ?? []) yield block(2, packet);
    yield* subtitlesUpTo(item.atMs);
    onProgress?.(item.atMs);
  }
  yield* subtitlesUpTo(Infinity);
  for (const packet of sound?.silenceUpTo(plan.lengthMs) ?? []) yield block(2, packet);
}
