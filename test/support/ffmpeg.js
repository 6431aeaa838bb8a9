import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

let knowsFpsMode;

/** Arguments that say how a test's own ffmpeg times frames. Before 5.1 there is only -vsync, and 9 has only -fps_mode. */
export function timing(mode) {
  knowsFpsMode ??= execFileSync('ffmpeg', ['-v', 'error', '-h', 'long']).includes('-fps_mode');
  return [knowsFpsMode ? '-fps_mode' : '-vsync', mode];
}

/** The ids of the encoders that a process has started. */
export function ffmpegsOf(pid) {
  const read = (path) => {
    try {
      return readFileSync(path, 'utf8');
    } catch {
      return '';
    }
  };
  const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
    read(`/proc/${pid}/task/${task}/children`).split(' '),
  );
  return children.filter((child) => child && read(`/proc/${child}/cmdline`).includes('frag_duration')).map(Number);
}
