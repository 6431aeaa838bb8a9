// A video file, through ffmpeg: each frame at its own time.
import { resolve } from 'node:path';
import { PassThrough } from 'node:stream';
import { json } from 'node:stream/consumers';
import { Fault } from '../base/fault.ts';
import { timedOutputs, timesIn } from '../ffmpeg/frame-times.ts';
import { FfmpegFailure } from '../ffmpeg/run.ts';
import { type ProbedScan, type ScanTraits, scanTraitsOf } from '../image/scan-lines.ts';
import { PPM_OUTPUT, ppmFrames, readWith } from './ppm.ts';
import type { RecordedFrame, Recording, RecordingOptions } from './recording.ts';

interface ProbedStream extends ProbedScan {
  readonly codec_name?: string;
  readonly avg_frame_rate?: string;
  readonly r_frame_rate?: string;
  readonly nb_frames?: string;
  readonly duration?: string;
  readonly tags?: Record<string, string>;
  readonly side_data_list?: { rotation?: number }[];
}

interface Probe {
  readonly streams?: ProbedStream[];
  readonly format?: { format_name?: string; nb_streams?: number; duration?: string };
}

/** What the file's headers state. */
interface Metadata {
  readonly fps: number;
  readonly frames: number | undefined;
  readonly seconds: number | undefined;
  /** Whether that is the length of the whole file, whose sound may go on for longer. */
  readonly withSound: boolean;
  /** Of the frames as ffmpeg gives them. */
  readonly traits: ScanTraits;
  /** ffmpeg's options for the input, and for the pictures. */
  readonly options: Readonly<Record<'input' | 'output', readonly string[]>>;
}

// The prefix keeps a name such as "http:x" or "-y" a file's name.
const inputOf = (path: string): string[] => ['-i', `file:${resolve(path)}`];

/** `fps` overrules the times in the file. */
export async function openVideo(path: string, { fps, warn }: RecordingOptions): Promise<Recording> {
  const metadata = await probe(path);
  return {
    name: path,
    fps: fps ?? metadata.fps,
    length: metadata.frames ?? (metadata.seconds && Math.round(metadata.seconds * metadata.fps)),
    async *frames() {
      let count = 0;
      let lastSeconds = 0;
      let longestStepSeconds = 0;
      let hadErrors = false;
      try {
        for await (const { frame, seconds } of decode(path, metadata, () => (hadErrors = true))) {
          yield { frame, seconds: fps ? count / fps : seconds };
          count++;
          longestStepSeconds = Math.max(longestStepSeconds, seconds - lastSeconds);
          lastSeconds = seconds;
        }
      } catch (error) {
        if (count === 0 || !(error instanceof FfmpegFailure)) throw error;
        hadErrors = true;
      }
      const early = (metadata.seconds ?? 0) - lastSeconds > 1 + Math.max(longestStepSeconds, 1 / metadata.fps);
      if (early && (hadErrors || (count < (metadata.frames ?? Infinity) && !metadata.withSound))) {
        warn(
          `${path} is cut short: it ends at ${lastSeconds.toFixed(1)} s of its stated ${metadata.seconds?.toFixed(1)} s`,
        );
      } else if (count === 0) throw new Fault(`${path} holds no frame that ffmpeg can read`);
      else if (hadErrors) warn(`${path} is damaged in places, and was read as far as ${lastSeconds.toFixed(1)} s`);
    },
  };
}

async function probe(path: string): Promise<Metadata> {
  const args = ['-select_streams', 'v:0', '-show_streams', '-show_format', '-of', 'json', ...inputOf(path)];
  const { streams: [video] = [], format = {} } = (await json(readWith('ffprobe', args, path))) as Probe;
  if (!video) throw new Fault(`${path} holds no video; give a video, or a folder of pictures`);
  const fps = rate(video.avg_frame_rate) || rate(video.r_frame_rate) || 25;
  const frames = Number(video.nb_frames) || undefined;
  // ffprobe scales an AVI's length down to what is left of the file. Matroska states it in a tag.
  const counted = format.format_name === 'avi' && frames ? frames / fps : 0;
  const tagged = (video.tags?.DURATION ?? '').split(':').reduce((sum, part) => 60 * sum + Number(part), 0);
  // Where a stream states no length, ffprobe gives it the file's.
  const own = counted || tagged || (video.duration === format.duration ? 0 : Number(video.duration));
  const seconds = own || Number(format.duration) || undefined;
  return { fps, frames, seconds, withSound: !own && format.nb_streams !== 1, ...geometryOf(video) };
}

/** The file's header says which way is up, as a phone's does. */
function geometryOf(video: ProbedStream): Pick<Metadata, 'traits' | 'options'> {
  const traits = scanTraitsOf(video);
  const rotation = video.side_data_list?.find((data) => 'rotation' in data)?.rotation ?? 0;
  // ffmpeg would also obey a message within the video, and turn only the frames that carry it.
  const input = rotation === 0 && /^(h264|hevc)$/.test(video.codec_name ?? '') ? ['-noautorotate'] : [];
  if (rotation % 180 === 0) return { traits, options: { input, output: [] } };
  // On its side, the picture has its fields in columns.
  const output = traits.interlaced ? ['-vf', 'transpose=clock,yadif,transpose=cclock'] : [];
  return { traits: { pixelAspect: traits.pixelAspect && 1 / traits.pixelAspect }, options: { input, output } };
}

function rate(fraction = ''): number {
  const [frames, seconds] = fraction.split('/').map(Number);
  return frames && seconds ? frames / seconds : 0;
}

async function* decode(
  path: string,
  { traits, options }: Metadata,
  onStderr: () => void,
): AsyncGenerator<RecordedFrame> {
  const args = [...options.input, ...inputOf(path), ...(await timedOutputs()), ...options.output, ...PPM_OUTPUT];
  const sideOutput = new PassThrough();
  const times = timesIn(sideOutput);
  let firstSeconds: number | undefined;
  let latestSeconds = 0;
  for await (const frame of ppmFrames(readWith('ffmpeg', args, path, { sideOutput, onStderr }))) {
    const time = (await times.next()).value ?? Number.NaN;
    firstSeconds ??= time;
    latestSeconds = Math.max(latestSeconds, time - firstSeconds || 0);
    yield { frame: { ...frame, ...traits }, seconds: latestSeconds };
  }
}
