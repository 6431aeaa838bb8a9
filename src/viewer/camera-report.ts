// One camera's entry in `mywebcam status` and /api/status, also where its watcher has hung or its config is bad.
import { clock } from '../base/clock.ts';
import { plainText } from '../base/text.ts';
import { type Report, report } from '../features/report.ts';
import { statusRepliesIn, Unresponsive } from '../runtime/commands.ts';
import { statusLine } from '../runtime/status.ts';
import { type BadConfig, hasBadConfig, type WatchedCamera } from '../settings/which-camera.ts';

export type CameraReport = Report & {
  /** Beside the state `stopped`: the watcher's process is there, and gives no answer. */
  readonly unresponsive?: true;
  /** Why the camera's config cannot be loaded. */
  readonly configError?: string;
};

/** With `timeoutMs`, a watcher counts as unresponsive sooner than its socket's own time limit says. */
export async function cameraReport(camera: WatchedCamera, timeoutMs?: number): Promise<CameraReport> {
  const answered = new AbortController();
  const limits = timeoutMs === undefined ? [] : [clock.sleep(timeoutMs, { signal: answered.signal })];
  try {
    const answer = await Promise.race([hasBadConfig(camera) ? badConfigReport(camera) : report(camera), ...limits]);
    if (answer) return answer;
  } catch (error) {
    if (!(error instanceof Unresponsive)) throw error;
  } finally {
    answered.abort();
  }
  return unresponsiveReport(camera);
}

function unresponsiveReport(camera: WatchedCamera): CameraReport {
  const { service } = camera;
  const known = hasBadConfig(camera)
    ? { output: camera.service.output, configError: camera.fault.message }
    : { output: camera.output };
  const cure = service ? `run sudo systemctl restart ${service.unit}` : 'resume its process, or end it';
  const line = `Not watching: the watcher is running but does not answer; ${cure}`;
  return { name: service?.name ?? null, line, state: 'stopped', unresponsive: true, ...known };
}

/** A watcher that started before its config went bad is still at work, and is found by its service's socket. */
async function badConfigReport({ service, fault }: BadConfig): Promise<CameraReport> {
  const [name, configError] = [service.name ?? null, fault.message];
  const replies = await statusRepliesIn(service.runtime);
  const running = replies.find((reply) => reply.ok)?.value;
  if (!running) {
    if (replies.some((reply) => !reply.ok && reply.why === 'unresponsive'))
      return unresponsiveReport({ service, fault });
    return {
      name,
      line: plainText(`Not watching: ${configError}`),
      state: 'stopped',
      output: service.output,
      configError,
    };
  }
  const status = { ...running, problems: { ...running.problems, config: configError } };
  return { name, line: statusLine(status), ...status, configError };
}
