// What ffmpeg is to do with a stretch of footage: copy the camera's own video where it can, and else encode it.

import { encoderOptions, timingOption } from '../ffmpeg/capabilities.ts';
import { probeKeyframe } from '../ffmpeg/probe.ts';
import { type CodedFrame, type Footage, isCoded, type SoundTrack } from '../image/footage.ts';
import { findSegments } from '../image/jpeg/segments.ts';
import { MATROSKA_INPUT, type VideoTrack } from '../image/matroska.ts';
import { checkedSize, formatSize, type Size } from '../image/pixels.ts';
import type { View } from '../image/view.ts';
import { NEAR } from './clip-rate.ts';

/** Rebuilt filters would have lost the mask, which it reads once. */
const INPUT = `${MATROSKA_INPUT} -reinit_filter 0 -i pipe:0`;
/** In fragments of a second, each of which plays whatever becomes of the next. */
const OUTPUT =
  '-max_interleave_delta 500000 -movflags empty_moov+delay_moov+default_base_moof -frag_duration 1000000 -flush_packets 1 -f mp4 pipe:1';
const SOUND = '-map 0:a -c:a aac -af aresample=async=1';
const SECONDS_A_KEYFRAME = 2;
const PIXELS_A_THREAD = 640 * 480;

export interface Scene {
  readonly view: View;
  /** Of the frames that are judged, in which rectangles count their pixels. */
  readonly judged: Size;
  /** Of the frames in the ring, and as the owner wants it. */
  readonly fps: number;
  readonly clipRate: number;
  readonly sound: SoundTrack | undefined;
}

export interface Plan {
  readonly args: string[];
  readonly video: VideoTrack;
  /** For pipe:3. */
  readonly mask?: Uint8Array;
}

/** `first` is a keyframe. Throws `DamagedFrame` if it is no good. */
export async function planFor(first: Exclude<Footage, { format: 'sound' }>, scene: Scene): Promise<Plan> {
  const { view, judged, fps, sound } = scene;
  const ending = `${sound ? `${SOUND} ` : ''}${OUTPUT}`.split(' ');
  // Even a copy needs its size: ffmpeg 7 refuses a track without one.
  const { width, height } = isCoded(first) ? await sizeOf(first) : 'width' in first ? first : findSegments(first.data);
  const video = { format: first.format, width, height, fps };
  if (isCoded(first) && view.plain) {
    // Apple's players know H.265 by this name only.
    const copy = `${INPUT} -map 0:v -c:v copy${first.format === 'H265' ? ' -tag:v hvc1' : ''}`;
    return { args: [...copy.split(' '), ...ending], video };
  }
  const hidden = view.hidden(judged, video);
  const maskInput = hidden ? `-f rawvideo -pix_fmt ya8 -s ${formatSize(view.size(video))} -i pipe:3`.split(' ') : [];
  const threads = String(Math.min(4, Math.ceil((width * height) / PIXELS_A_THREAD)));
  const args = [
    // Pictures are not turned by their Exif. A clip that was would show what the mask hides in them.
    ...(first.format === 'MJPEG' ? ['-noautorotate'] : []),
    ...['-threads', threads, ...INPUT.split(' ')],
    ...maskInput,
    ...['-filter_complex_threads', '1', '-filter_complex', filters(first, video, scene, hidden !== undefined)],
    // MPEG-4 allows no finer.
    ...[await timingOption(), 'passthrough', '-enc_time_base:v', '1/60000'],
    ...(await encoderOptions()),
    ...['-g', String(Math.ceil(SECONDS_A_KEYFRAME * Math.min(fps, scene.clipRate)))],
    ...['-threads', threads],
    ...('matrix' in first ? ['-colorspace', isRgb(first) || first.matrix === 'bt601' ? 'smpte170m' : 'bt709'] : []),
    ...ending,
  ];
  return { args, video, mask: hidden && blackWhere(hidden) };
}

function filters(
  first: Footage,
  { width, height, fps }: VideoTrack,
  { view, clipRate }: Scene,
  masked: boolean,
): string {
  const { transposed, mirroredX, mirroredY } = view.turn;
  const range = 'fullRange' in first && !isRgb(first) ? `:in_range=${first.fullRange ? 'pc' : 'tv'}` : '';
  const slot = (time: string): string => `round(${time}*${clipRate})`;
  const chain = [
    // Other frames were picked before they went into the ring.
    isCoded(first) && fps > clipRate * (1 + NEAR) && `select='not(eq(${slot('t')},${slot('prev_selected_t')}))'`,
    // ffmpeg 7 and later would pass the Exif's turn on to the player.
    first.format === 'MJPEG' && 'sidedata=delete:type=DISPLAYMATRIX',
    // Should the camera change its size, the mask still fits.
    `scale=${width}:${height}${range}:out_range=tv:flags=fast_bilinear,format=yuv420p`,
    transposed && 'transpose=cclock_flip',
    mirroredX && 'hflip',
    mirroredY && 'vflip',
    // A frame from before the mask's own time would pass without it.
    masked && 'null[upright];[1:v]setpts=-3600/TB[mask];[upright][mask]overlay',
    view.stamp && 'null[bare];[bare][0:v:1]overlay=0:H-h',
    // What every browser plays needs even sides.
    (width | height) % 2 === 1 && 'scale=2*ceil(iw/2):2*ceil(ih/2)',
  ];
  return `[0:v:0]${chain.filter(Boolean).join()}`;
}

const isRgb = ({ format }: Footage): boolean => format === 'RGB24' || format === 'BGR24';

/** Grey and alpha for each pixel. */
function blackWhere(marks: Uint8Array): Uint8Array {
  const picture = new Uint8Array(2 * marks.length);
  for (let i = 0; i < marks.length; i++) picture[2 * i + 1] = marks[i] as number;
  return picture;
}

async function sizeOf({ format, data }: CodedFrame): Promise<Size> {
  const { width, height } = await probeKeyframe(format, data);
  return checkedSize(width, height);
}
