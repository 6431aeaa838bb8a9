import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

export const MAIN = join(import.meta.dirname, '../../dist/cli/main.js');

/**
 * Starts the built command. `stdout` and `stderr` grow as it runs; `done` resolves when it has ended.
 * With `etc`, it alone sees that folder as /etc, which needs the right to mount.
 * V8's optimiser is a quarter of a short run's CPU, and pays only where JavaScript loops over pixels, as the demo's does.
 */
export function start(args, { env, etc, optimise = args[0] === 'demo', ...options } = {}) {
  const flags = optimise ? [] : ['--no-opt'];
  const mounted = etc ? ['unshare', '--mount', 'sh', '-c', 'mount --bind "$0" /etc && exec "$@"', etc] : [];
  const [program, ...words] = [...mounted, process.execPath, ...flags, MAIN, ...args];
  const child = spawn(program, words, { ...options, env: { ...process.env, ...env } });
  const run = { child, stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      run[stream] += text;
    });
  }
  run.done = once(child, 'close').then(([status]) => Object.assign(run, { status }));
  run.stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return run.done;
  };
  onTestFinished(() => run.stop('SIGKILL'));
  return run;
}

/** Runs it to its end, and gives `status`, `stdout` and `stderr`. */
export const mywebcam = (args, options) => start(args, options).done;

export const jsonLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** The paths below an output folder's frames/ that end in this way, relative to the output folder and sorted. */
export function filesIn(output, ending = '.jpg') {
  if (!existsSync(join(output, 'frames'))) return [];
  const names = readdirSync(join(output, 'frames'), { recursive: true });
  return names
    .filter((name) => name.endsWith(ending))
    .map((name) => `frames/${name}`)
    .sort();
}

/** Every line of an output folder's event logs. */
export const logOf = (output) =>
  filesIn(output, 'events.jsonl').flatMap((log) => jsonLines(readFileSync(join(output, log), 'utf8')));
