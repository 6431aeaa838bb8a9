import { spawn } from 'node:child_process';
import { codeOf, Fault } from '../image/fault.ts';
import { type RawFrame, rgbFrame } from '../image/frame.ts';
import { checkedSize, type Size } from '../image/pixels.ts';

/** PPM, because each picture states its own size. */
export const PPM_OUTPUT = ['-f', 'image2pipe', '-c:v', 'ppm', '-pix_fmt', 'rgb24', 'pipe:1'];
const LONGEST_HEADER = 32;

export class FfmpegFailure extends Fault {
  /** The end of what the program wrote to standard error. */
  readonly complaints: string;

  constructor(name: string, complaints: string) {
    super(`Cannot read ${name} as a video: ${complaints.trim().split(/\n|: /).at(-1)}`);
    this.complaints = complaints;
  }
}

/** What ffmpeg or ffprobe writes. The program is ended when the reader stops early. */
export async function* outputOf(
  program: 'ffmpeg' | 'ffprobe',
  args: string[],
  name: string,
  { input, signal }: { input?: string; signal?: AbortSignal } = {},
): AsyncGenerator<Buffer> {
  const child = spawn(program, ['-v', 'error', ...args], { signal, killSignal: 'SIGKILL' });
  child.stdin.on('error', () => {}).end(input);
  let complaints = '';
  child.stderr.on('data', (text) => {
    complaints = `${complaints}${text}`.slice(-1000);
  });
  const outcome = new Promise((resolve) => child.on('error', resolve).on('close', resolve));
  try {
    yield* child.stdout;
    const failure = await outcome;
    if (codeOf(failure) === 'ENOENT') {
      throw new Fault(`Reading ${name} needs ${program}; install it: sudo apt install ffmpeg`);
    }
    if (failure !== 0) throw new FfmpegFailure(name, complaints);
  } finally {
    child.kill('SIGKILL');
  }
}

/** Splits a stream of PPM pictures. Each frame is on loan until the next. */
export async function* ppmFrames(chunks: AsyncIterable<Buffer>): AsyncGenerator<RawFrame, void> {
  let header = '';
  let size: Size | undefined;
  let pixels = Buffer.alloc(0);
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      if (!size) {
        header += String.fromCharCode(chunk.readUInt8(at++));
        size = sizeIn(header);
        const length = size ? size.width * size.height * 3 : pixels.length;
        if (pixels.length !== length) pixels = Buffer.allocUnsafeSlow(length);
        continue;
      }
      const copied = chunk.copy(pixels, filled, at);
      at += copied;
      filled += copied;
      if (filled < pixels.length) continue;
      yield rgbFrame(size, pixels);
      [header, size, filled] = ['', undefined, 0];
    }
  }
}

function sizeIn(header: string): Size | undefined {
  if (header.length > LONGEST_HEADER) throw new Fault('ffmpeg sent something other than pictures');
  const sides = /^P6\n(\d+) (\d+)\n255\n$/.exec(header);
  return sides ? checkedSize(Number(sides[1]), Number(sides[2])) : undefined;
}
