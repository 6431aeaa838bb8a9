// The one way to run ffmpeg and ffprobe.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setPriority } from 'node:os';
import { Readable, type Writable } from 'node:stream';
import { codeOf, Fault, reasonOf } from '../base/fault.ts';
import { Watchdog } from './watchdog.ts';

const MAX_STDERR_CHARS = 1000;
/** ffmpeg's exit status after a signal that it catches. */
const EXIT_ON_SIGNAL = 255;
/** Not the lowest, since a clip's encoder has a camera to keep up with. */
const LOW_PRIORITY_NICE = 10;
/** Ample for starting up, or for one frame, on the slowest machine. */
export const HANG_TIMEOUT_SECONDS = 60;

export type Program = 'ffmpeg' | 'ffprobe';

export interface RunOptions {
  /** For standard input. */
  readonly input?: string | Uint8Array | Readable;
  readonly signal?: AbortSignal;
  readonly cwd?: string;
  /** For large, steady output. Each chunk is valid until the next is requested. Not with `hangTimeoutSeconds`. */
  readonly reuseBuffer?: boolean;
  /**
   * Runs the program niced, below capture. If a sandbox forbids that, it still runs, and this is called with the
   * reason.
   */
  readonly lowPriority?: (refusal: string) => void;
  /** Receives a second output, which the arguments name as pipe:3. */
  readonly sideOutput?: Writable;
  /** A second input, which the arguments name as pipe:3. */
  readonly sideInput?: Uint8Array;
  /** Called whenever the program writes to standard error, even for errors that it recovers from. */
  readonly onStderr?: (text: string) => void;
  /** The program is killed once it has had work for this long without reading input or writing output. */
  readonly hangTimeoutSeconds?: number;
}

export class FfmpegMissing extends Fault {}

/** It is there, but the system would not run it, as when memory is short. That may pass. */
export class FfmpegNotStarted extends Fault {}

export class FfmpegFailure extends Fault {
  /** The end of what the program wrote to standard error. It may quote an address, password and all. */
  readonly stderr: string;
  /** By a signal, as when memory runs out. Then nothing need be wrong with its input. */
  readonly wasKilled: boolean;

  constructor(program: Program, status: unknown, stderr: string) {
    const ending = status === null ? 'it was killed' : `exit ${status}`;
    super(`${program} failed (${stderr.trim().split('\n').at(-1) || ending})`);
    this.stderr = stderr;
    this.wasKilled = status === null || status === EXIT_ON_SIGNAL;
  }
}

/** Runs the program and yields its standard output. The program is killed if the reader stops early. */
export async function* outputOf(program: Program, args: string[], options: RunOptions = {}): AsyncGenerator<Buffer> {
  const { input, signal, cwd, lowPriority, sideOutput, sideInput, onStderr, hangTimeoutSeconds } = options;
  const pipe = options.reuseBuffer
    ? await (await import('./zero-allocation-pipe.ts')).openZeroAllocationPipe()
    : undefined;
  const stdio = Array(sideOutput || sideInput ? 4 : 3).fill('pipe');
  if (pipe) stdio[1] = pipe.writeEnd;
  let child: ChildProcessWithoutNullStreams;
  try {
    child = spawn(program, ['-v', 'error', ...args], {
      stdio,
      signal,
      cwd,
      killSignal: 'SIGKILL',
      // In its own session, so that Ctrl-C reaches only us. If we die, its pipes close and it exits.
      detached: true,
    }) as ChildProcessWithoutNullStreams;
    // Node throws some failures to start, such as a lack of memory, and emits others.
    if (child.pid === undefined) await once(child, 'spawn');
  } catch (error) {
    if (codeOf(error) === 'ENOENT')
      throw new FfmpegMissing(`${program} is missing; install it: sudo apt install ffmpeg`);
    throw new FfmpegNotStarted(`${program} cannot be started (${reasonOf(error)})`);
  } finally {
    pipe?.writeEnd.destroy();
  }
  if (sideOutput) (child.stdio[3] as Readable).pipe(sideOutput);
  if (sideInput) (child.stdio[3] as Writable).on('error', () => {}).end(sideInput);
  child.stdin.on('error', () => {});
  if (input instanceof Readable) input.pipe(child.stdin);
  else child.stdin.end(input);
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr = `${stderr}${text}`.slice(-MAX_STDERR_CHARS);
    onStderr?.(String(text));
  });
  const outcome = new Promise((resolve) => child.on('error', resolve).on('close', resolve));
  if (lowPriority && child.pid) lowerPriority(child.pid, lowPriority);
  const watchdog = hangTimeoutSeconds ? new Watchdog(child, hangTimeoutSeconds) : undefined;
  try {
    yield* pipe?.chunks ?? watchdog?.output() ?? child.stdout;
    const status = await outcome;
    if (watchdog?.hung)
      throw new Fault(`${program} hung for ${hangTimeoutSeconds} s and was ended; check the disk and the load`);
    if (status !== 0) throw new FfmpegFailure(program, status, stderr);
  } finally {
    watchdog?.close();
    child.kill('SIGKILL');
  }
}

/** For an ffmpeg that writes a file. */
export async function runFfmpeg(args: string[], options: RunOptions): Promise<void> {
  for await (const _ of outputOf('ffmpeg', args, options));
}

function lowerPriority(pid: number, onRefused: (why: string) => void): void {
  try {
    setPriority(pid, LOW_PRIORITY_NICE);
  } catch (error) {
    const { code, message } = (error as { info: { code: string; message: string } }).info;
    // It may have ended already.
    if (code !== 'ESRCH') onRefused(message);
  }
}
