// One camera's entry in `mywebcam status` and /api/status, also where its watcher has hung.
import { clock } from '../base/clock.ts';
import { type Report, report } from '../features/report.ts';
import { Unresponsive } from '../runtime/commands.ts';
import type { Setup } from '../settings/which-camera.ts';

export type CameraReport = Report & {
  /** Beside the state `stopped`: the watcher's process is there, and gives no answer. */
  readonly unresponsive?: true;
};

/** With `timeoutMs`, a watcher counts as unresponsive sooner than its socket's own time limit says. */
export async function cameraReport(setup: Setup, timeoutMs?: number): Promise<CameraReport> {
  const answered = new AbortController();
  const limits = timeoutMs === undefined ? [] : [clock.sleep(timeoutMs, { signal: answered.signal })];
  try {
    const answer = await Promise.race([report(setup), ...limits]);
    if (answer) return answer;
  } catch (error) {
    if (!(error instanceof Unresponsive)) throw error;
  } finally {
    answered.abort();
  }
  return unresponsiveReport(setup);
}

function unresponsiveReport(setup: Setup): CameraReport {
  const { service, output } = setup;
  const cure = service ? `run sudo systemctl restart ${service.unit}` : 'resume its process, or end it';
  const line = `Not watching: the watcher is running but does not answer; ${cure}`;
  return { name: service?.name ?? null, line, state: 'stopped', unresponsive: true, output };
}
