// What this machine's ffmpeg can do, which differs between versions and distributions. Each query runs once.
import { text } from 'node:stream/consumers';
import { Fault } from '../base/fault.ts';
import { FfmpegFailure, HANG_TIMEOUT_SECONDS, outputOf, runFfmpeg } from './run.ts';

interface Encoder {
  readonly name: string;
  readonly options: readonly string[];
  /** What an owner should know about its clips. */
  readonly caveat?: string;
}

/**
 * Best first. Fedora's build lacks libx264, and lists a libopenh264 that works only if Cisco's library is installed.
 */
const ENCODERS: readonly Encoder[] = [
  // zerolatency buffers no frames, so a power cut costs a clip only its last second.
  { name: 'libx264', options: ['-preset', 'ultrafast', '-crf', '20', '-tune', 'zerolatency'] },
  { name: 'libopenh264', options: ['-qmin', '23', '-qmax', '28', '-b:v', '8M'] },
  {
    name: 'libvpx-vp9',
    options: ['-deadline', 'realtime', '-cpu-used', '8', '-lag-in-frames', '0', '-crf', '32', '-b:v', '0'],
    caveat: 'it has no H.264 encoder, and older iPhones do not play VP9',
  },
  { name: 'mpeg4', options: ['-q:v', '4'], caveat: 'it has no H.264 encoder, and browsers do not play MPEG-4' },
];

/** A failure is not remembered, so that an ffmpeg that is installed later is found. */
function memoized<T>(query: () => Promise<T>): () => Promise<T> {
  let answer: Promise<T> | undefined;
  return () => {
    answer ??= query().catch((error) => {
      answer = undefined;
      throw error;
    });
    return answer;
  };
}

const ffmpegOutput = (...args: string[]): Promise<string> =>
  text(outputOf('ffmpeg', args, { hangTimeoutSeconds: HANG_TIMEOUT_SECONDS }));

export const ffmpegVersion = memoized(
  async () => /version (\S+)/.exec(await ffmpegOutput('-version'))?.[1] ?? 'unknown',
);

/** The option that says how frames are timed. -fps_mode came in 5.1, and -vsync is on its way out. */
export const timingOption = memoized(async () =>
  /^-fps_mode/m.test(await ffmpegOutput('-h', 'long')) ? '-fps_mode' : '-vsync',
);

/** The best encoder that really works. Undefined if there is none. */
export const clipEncoder = memoized(async () => {
  const listed = await ffmpegOutput('-encoders');
  for (const encoder of ENCODERS) {
    if (listed.includes(` ${encoder.name} `) && (await works(encoder))) return encoder;
  }
});

export async function encoderOptions(): Promise<string[]> {
  const encoder = await clipEncoder();
  if (!encoder) throw new Fault('ffmpeg has no video encoder that works; install a full build');
  return ['-c:v', encoder.name, ...encoder.options];
}

function works({ name, options }: Encoder): Promise<boolean> {
  const frame = ['-f', 'rawvideo', '-pix_fmt', 'yuv420p', '-s', '64x64', '-i', 'pipe:0'];
  const input = '@'.repeat(64 * 96);
  return runFfmpeg([...frame, '-c:v', name, ...options, '-f', 'null', '-'], {
    input,
    hangTimeoutSeconds: HANG_TIMEOUT_SECONDS,
  }).then(
    () => true,
    // A hang is rethrown: it does not show that the encoder is broken, and a `false` would be cached.
    (error) => (error instanceof FfmpegFailure ? false : Promise.reject(error)),
  );
}
