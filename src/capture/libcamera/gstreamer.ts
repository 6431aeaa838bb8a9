// The one way to run GStreamer's programs.
import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { Fault, reasonOf } from '../../base/fault.ts';

const PACKAGES = 'gstreamer1.0-libcamera gstreamer1.0-plugins-base-apps libcamera-ipa';
const PROGRAMS = ['gst-device-monitor-1.0', 'gst-launch-1.0'] as const;
const PLUGINS = ['libgstlibcamera.so', 'libgstcoreelements.so'];
const LIBRARY_FOLDERS = ['/usr/local/lib', '/usr/local/lib64', '/usr/lib', '/usr/lib64'];
const MAX_STDERR_CHARS = 8000;
const STOP_TIMEOUT_MS = 3000;

export interface Run {
  readonly text: Readable;
  /** What the arguments name as fd=3. */
  readonly data: Readable;
  /** Resolves when the program ends, with the tail of its standard error. */
  readonly ended: Promise<string>;
  stop(): void;
}

/**
 * Loads two plugins by path, with the registry disabled. Building a registry loads every plugin, which is slow on a
 * small board, needs a writable cache, and lets PipeWire's plugin hide libcamera's cameras.
 */
export function runGstreamer(program: (typeof PROGRAMS)[number], args: readonly string[]): Run {
  const child = spawn(program, [`--gst-plugin-load=${findGstreamer().join(',')}`, ...args], {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    env: { ...process.env, GST_REGISTRY_DISABLE: 'yes', LC_ALL: 'C', LIBCAMERA_LOG_NO_COLOR: '1' },
    // In its own session, because being killed by Ctrl-C would look like a lost camera.
    detached: true,
  });
  const [, text, errors, data] = child.stdio as unknown as [null, Readable, Readable, Readable];
  let stderr = '';
  errors.on('data', (more) => {
    stderr = `${stderr}${more}`.slice(-MAX_STDERR_CHARS);
  });
  const ended = new Promise<string>((resolve) => {
    child.on('error', (error) => resolve(`ERROR: ${program}: ${reasonOf(error)}`));
    child.on('close', (status, signal) => resolve(stderr + exitMessage(program, status, signal)));
  });
  return { text, data, ended, stop: () => stop(child) };
}

const exitMessage = (program: string, status: number | null, signal: string | null): string =>
  status === 0 ? '' : `\nERROR: ${program} ended with ${signal ?? `status ${status}`}`;

/** SIGINT comes first, since only a clean exit also ends the process in which libcamera may run a camera's IPA. */
function stop(child: ChildProcess): void {
  for (const pipe of child.stdio) (pipe as Readable | null)?.resume();
  if (!child.kill('SIGINT')) return;
  const force = setTimeout(() => child.kill('SIGKILL'), STOP_TIMEOUT_MS);
  child.on('exit', () => clearTimeout(force));
}

/** The paths of the plugins. Throws if they or the programs are missing. */
function findGstreamer(): string[] {
  for (const program of PROGRAMS) find(program, foldersIn('PATH'));
  const own = [...foldersIn('GST_PLUGIN_PATH_1_0'), ...foldersIn('GST_PLUGIN_PATH')];
  const folders = [...own, ...LIBRARY_FOLDERS.flatMap(pluginFolders)];
  return PLUGINS.map((plugin) => find(plugin, folders));
}

const foldersIn = (variable: string): string[] => process.env[variable]?.split(':').filter(Boolean) ?? [];

function pluginFolders(libraries: string): string[] {
  const architectures = existsSync(libraries) ? readdirSync(libraries).filter((name) => name.includes('-linux-')) : [];
  return ['', ...architectures].map((architecture) => join(libraries, architecture, 'gstreamer-1.0'));
}

function find(file: string, folders: readonly string[]): string {
  const path = folders.map((folder) => join(folder, file)).find((candidate) => existsSync(candidate));
  if (!path) throw new Fault(`A camera module needs ${file}, which is missing: sudo apt install ${PACKAGES}`);
  return path;
}
