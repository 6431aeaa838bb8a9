// Runs another program to its end, or to the time limit.

import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import koffi from 'koffi';
import { clock } from '../../base/clock.ts';

/** These speak for the notifier's own unit, and a program could be taken for it. */
const NOT_INHERITED = /^(NOTIFY_SOCKET|WATCHDOG_.*|JOURNAL_STREAM|LISTEN_.*)$/;
const MAX_OUTPUT_CHARACTERS = 16_384;
/** A child that the program left behind may hold its output open for ever. */
const OUTPUT_GRACE_MS = 200;

export interface Run {
  readonly program: string;
  readonly args: readonly string[];
  /** On top of the notifier's own. */
  readonly variables: Record<string, string>;
  readonly input: string;
  /** For a program that complains on standard output too. */
  readonly readStdout?: boolean;
}

export interface FailedRun {
  readonly status: number;
  /** Such as "exited with status 1". */
  readonly ending: string;
  /** The end of what it printed. */
  readonly lines: string[];
}

/** Gives what went wrong, if anything. Rejects only if the program cannot be started. */
export async function runProgram(run: Run, signal: AbortSignal): Promise<FailedRun | undefined> {
  // Detached, it leads a process group, so that the time limit reaches its children too.
  const child = spawn(run.program, run.args, {
    env: childEnvironment(run.variables),
    stdio: ['pipe', run.readStdout ? 'pipe' : 'ignore', 'pipe'],
    detached: true,
  });
  await once(child, 'spawn');
  const streams = [child.stdout, child.stderr].filter((stream) => stream !== null);
  let output = '';
  for (const stream of streams) {
    stream.setEncoding('utf8').on('data', (text) => {
      output = (output + text).slice(-MAX_OUTPUT_CHARACTERS);
    });
  }
  child.stdin?.on('error', () => {}).end(run.input);
  const kill = (): void => killGroup(child);
  signal.addEventListener('abort', kill);
  if (signal.aborted) kill();

  const [status, killedBy] = await once(child, 'exit');
  if (status !== 0 && streams.some(({ closed }) => !closed)) await clock.sleep(OUTPUT_GRACE_MS, { signal: signal });
  for (const stream of streams) stream.destroy();
  if (status === 0) return;
  const ending = killedBy ? `was ended by ${killedBy}` : `exited with status ${status}`;
  return { status, ending, lines: output.trim().split('\n') };
}

/** The notifier's own variables, with these on top. */
export function childEnvironment(variables: Record<string, string>): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name));
  return { ...Object.fromEntries(inherited), ...variables };
}

export function killGroup({ pid }: ChildProcess): void {
  try {
    if (pid) process.kill(-pid, 'SIGKILL');
  } catch {
    // It has just ended by itself.
  }
}

const [F_SETFD, FD_CLOEXEC] = [2, 1];

/**
 * Keeps every open file but the standard three from child processes. Node does that for the files it opens,
 * but of those that it inherited only for the lowest numbers.
 */
export function sealDescriptors(): void {
  const fcntl = koffi.load(null).func('int fcntl(int, int, int)');
  for (const fd of readdirSync('/proc/self/fd').map(Number)) if (fd > 2) fcntl(fd, F_SETFD, FD_CLOEXEC);
}
