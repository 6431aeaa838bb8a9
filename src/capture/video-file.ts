// A video file, through ffmpeg: each frame at its own time.
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { PassThrough, type Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { Fault } from '../base/fault.ts';
import { timingOption } from '../ffmpeg/capabilities.ts';
import { FfmpegFailure } from '../ffmpeg/run.ts';
import { PPM_OUTPUT, ppmFrames, readWith } from './ppm.ts';
import type { RecordedFrame, Recording, RecordingOptions } from './recording.ts';

const TICKS_PER_SECOND = 90_000;
/** A second output that lists the frames and leaves their pixels alone. */
const TIMES_OUTPUT = `-c:v wrapped_avframe -enc_time_base 1/${TICKS_PER_SECOND} -flush_packets 1 -f framecrc pipe:3`;
const QUERY =
  'stream=avg_frame_rate,r_frame_rate,nb_frames,duration:stream_tags:format=format_name,nb_streams,duration';

interface Probe {
  readonly streams?: (Partial<Record<'avg_frame_rate' | 'r_frame_rate' | 'nb_frames' | 'duration', string>> & {
    tags?: Record<string, string>;
  })[];
  readonly format?: { format_name?: string; nb_streams?: number; duration?: string };
}

/** What the file's headers state. */
interface Metadata {
  readonly fps: number;
  readonly frames: number | undefined;
  readonly seconds: number | undefined;
  /** Whether that is the length of the whole file, whose sound may go on for longer. */
  readonly withSound: boolean;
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
        for await (const { frame, seconds } of decode(path, () => (hadErrors = true))) {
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
  const args = ['-select_streams', 'v:0', '-show_entries', QUERY, '-of', 'json', ...inputOf(path)];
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
  return { fps, frames, seconds, withSound: !own && format.nb_streams !== 1 };
}

function rate(fraction = ''): number {
  const [frames, seconds] = fraction.split('/').map(Number);
  return frames && seconds ? frames / seconds : 0;
}

async function* decode(path: string, onStderr: () => void): AsyncGenerator<RecordedFrame> {
  // Without this, frames are repeated or dropped to even the rate.
  const everyFrame = ['-map', '0:v:0', await timingOption(), 'passthrough'];
  // ffmpeg would round the times to the usual rate, and complain of those that then coincide.
  const pictures = [...everyFrame, '-enc_time_base', `1/${TICKS_PER_SECOND}`, ...PPM_OUTPUT];
  const args = [...inputOf(path), ...everyFrame, ...TIMES_OUTPUT.split(' '), ...pictures];
  const sideOutput = new PassThrough();
  const times = timesIn(sideOutput);
  let firstSeconds: number | undefined;
  let latestSeconds = 0;
  for await (const frame of ppmFrames(readWith('ffmpeg', args, path, { sideOutput, onStderr }))) {
    const time = (await times.next()).value ?? Number.NaN;
    firstSeconds ??= time;
    latestSeconds = Math.max(latestSeconds, time - firstSeconds || 0);
    yield { frame, seconds: latestSeconds };
  }
}

/** Reads the times from framecrc output, whose lines start with the stream, the dts and the pts. */
async function* timesIn(list: Readable): AsyncGenerator<number, undefined> {
  for await (const line of createInterface(list)) {
    if (!line.startsWith('#')) yield Number(line.split(',')[2]) / TICKS_PER_SECOND;
  }
}
