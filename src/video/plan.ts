// What ffmpeg is to do with a stretch of footage: copy the camera's own video where it can, and else encode it.

import { encoderOptions, timingOption } from '../ffmpeg/capabilities.ts';
import { type Footage, isCoded, type SoundTrack } from '../image/footage.ts';
import { MATROSKA_INPUT, type VideoTrack } from '../image/matroska.ts';
import { formatSize, type Size, sameSize } from '../image/pixels.ts';
import { squareSize } from '../image/scan-lines.ts';
import { NO_TURN, type Turn, turnedSize } from '../image/turn.ts';
import type { View } from '../image/view.ts';
import { NEAR } from './clip-rate.ts';
import { type Layout, layoutOf, type VideoFrame } from './layout.ts';

/** Rebuilt filters would have lost the mask, which it reads once. */
const INPUT = `${MATROSKA_INPUT} -reinit_filter 0 -i pipe:0`;
/** In fragments that are short enough for live video. Each keyframe starts one, so that a reader can join there. */
const OUTPUT = [
  '-max_error_rate 1 -max_interleave_delta 500000 -frag_duration 250000 -flush_packets 1',
  '-movflags empty_moov+delay_moov+default_base_moof+frag_keyframe+skip_trailer -f mp4 pipe:1',
].join(' ');
const SOUND = '-map 0:a -c:a aac -af aresample=async=1';
/** By time and not by count, since a camera's rate changes with the light. */
const KEYFRAMES = '-force_key_frames expr:gte(t,2*n_forced) -g 300';
const PIXELS_A_THREAD = 640 * 480;

export interface Scene {
  readonly view: View;
  /** Of the frames that are judged, in which rectangles count their pixels. Undefined if these frames are judged. */
  readonly judged: Size | undefined;
  /** As the camera sends them, and as the owner wants them. */
  readonly fps: number;
  readonly clipRate: number;
  readonly sound: SoundTrack | undefined;
  /** The wall clock's time at a time of the footage. */
  wallMsAt(seconds: number): number;
}

export interface Plan {
  readonly args: string[];
  readonly video: VideoTrack;
  /** Upright, and in square pixels. */
  readonly shown: Size;
  /** For pipe:3. */
  readonly mask?: Uint8Array;
}

/** `first` is a keyframe. Throws `DamagedFrame` if it is no good. */
export async function planFor(first: VideoFrame, scene: Scene): Promise<Plan> {
  const { view, judged, fps, clipRate, sound } = scene;
  const ending = `${sound ? `${SOUND} ` : ''}${OUTPUT}`.split(' ');
  // Even a copy needs its size: ffmpeg 7 refuses a track without one.
  const layout = await layoutOf(first);
  const { width, height, pixelAspect, turn = NO_TURN } = layout;
  const video = { format: first.format, width, height, fps: isCoded(first) ? fps : Math.min(fps, clipRate) };
  const shown = view.size(turnedSize(squareSize(layout, pixelAspect), turn));
  if (isCoded(first) && view.plain) {
    // Apple's players know H.265 by this name only.
    const copy = `${INPUT} -map 0:v -c:v copy${first.format === 'H265' ? ' -tag:v hvc1' : ''}`;
    const aspect = pixelAspect ? ['-aspect', `${shown.width}:${shown.height}`] : [];
    return { args: [...copy.split(' '), ...aspect, ...ending], video, shown };
  }
  const upright = turnedSize(layout, turn);
  const hidden = view.hidden(judged ?? upright, upright);
  const maskInput = hidden ? `-f rawvideo -pix_fmt ya8 -s ${formatSize(view.size(upright))} -i pipe:3`.split(' ') : [];
  const threads = String(Math.min(4, Math.ceil((width * height) / PIXELS_A_THREAD)));
  const args = [
    // The filters do all the turning, so that the mask lies where it does in the pictures.
    ...['-noautorotate', '-threads', threads, ...INPUT.split(' ')],
    ...maskInput,
    ...['-filter_complex_threads', '1', '-filter_complex', filters(first, layout, shown, scene, hidden !== undefined)],
    // MPEG-4 allows no finer.
    ...[await timingOption(), 'passthrough', '-enc_time_base:v', '1/60000'],
    ...(await encoderOptions()),
    ...[...KEYFRAMES.split(' '), '-threads', threads],
    ...('matrix' in first ? ['-colorspace', isRgb(first) || first.matrix === 'bt601' ? 'smpte170m' : 'bt709'] : []),
    ...ending,
  ];
  return { args, video, shown, mask: hidden && blackWhere(hidden) };
}

function filters(first: Footage, layout: Layout, shown: Size, { view, fps, clipRate }: Scene, masked: boolean): string {
  const { width, height, interlaced, turn = NO_TURN } = layout;
  const range = 'fullRange' in first && !isRgb(first) ? `:in_range=${first.fullRange ? 'pc' : 'tv'}` : '';
  const slot = (time: string): string => `round(${time}*${clipRate})`;
  const chain = [
    interlaced && 'yadif',
    // Other frames were picked before they went into the ring.
    isCoded(first) && fps > clipRate * (1 + NEAR) && `select='not(eq(${slot('t')},${slot('prev_selected_t')}))'`,
    // ffmpeg 7 and later would pass the Exif's turn on to the player.
    first.format === 'MJPEG' && 'sidedata=delete:type=DISPLAYMATRIX',
    `scale=${width}:${height}${range}:out_range=tv:flags=fast_bilinear,format=yuv420p`,
    ...turning(turn),
    ...turning(view.turn),
    // A frame from before the mask's own time would pass without it.
    masked && 'null[upright];[1:v]setpts=-3600/TB[mask];[upright][mask]overlay',
    !sameSize(shown, view.size(turnedSize(layout, turn))) && `scale=${shown.width}:${shown.height}:flags=bilinear`,
    view.stamp && 'null[bare];[bare][0:v:1]overlay=0:H-h',
    // What every browser plays needs even sides.
    (shown.width | shown.height) % 2 === 1 && 'scale=2*ceil(iw/2):2*ceil(ih/2)',
    'setsar=1',
  ];
  return `[0:v:0]${chain.filter(Boolean).join()}`;
}

const turning = ({ transposed, mirroredX, mirroredY }: Turn): (string | false)[] => [
  transposed && 'transpose=cclock_flip',
  mirroredX && 'hflip',
  mirroredY && 'vflip',
];

const isRgb = ({ format }: Footage): boolean => format === 'RGB24' || format === 'BGR24';

/** Grey and alpha for each pixel. */
function blackWhere(marks: Uint8Array): Uint8Array {
  const picture = new Uint8Array(2 * marks.length);
  for (let i = 0; i < marks.length; i++) picture[2 * i + 1] = marks[i] as number;
  return picture;
}
