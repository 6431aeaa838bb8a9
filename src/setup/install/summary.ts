// What install and uninstall say when they are done.
import { clock } from '../../base/clock.ts';
import type { Instance } from '../../settings/installed-cameras.ts';
import { describeMatch } from './camera-match.ts';
import { openConfig } from './config.ts';
import type { Plan } from './install.ts';
import { GROUP, shellWord, tryRun } from './steps.ts';
import { unitState } from './systemd-units.ts';
import { linkedDevice } from './udev-rule.ts';

const FIRST_FRAME_TIMEOUT_MS = 10_000;

export async function installReport(
  { instance, match, module, folder }: Plan,
  more: string[],
): Promise<{ ok: boolean; lines: string[] }> {
  const waiting = match !== undefined && linkedDevice(instance) === undefined;
  const { ok, line } = waiting ? { ok: true, line: 'Plug it in to start watching.' } : await firstStatus(instance);
  const lines = [
    `Installed ${instance.unit} for ${match ? describeMatch(match) : (module ?? 'a network camera')}.`,
    line,
    '',
    `Pictures  ${folder}`,
    `Settings  ${instance.config}`,
    `Status    systemctl status ${instance.unit.replace('.service', '')}`,
    ...more,
    ...ffmpegHint(instance),
    ...accessHint(process.env.SUDO_USER),
  ];
  return { ok, lines };
}

async function firstStatus({ unit }: Instance): Promise<{ ok: boolean; line: string }> {
  for (const deadlineMs = clock.monotonicMs() + FIRST_FRAME_TIMEOUT_MS; ; await clock.sleep(500)) {
    const { ActiveState, StatusText = '' } = unitState(unit);
    // A camera that is plugged in again just now starts the service anew.
    if (ActiveState === 'activating' && clock.monotonicMs() <= deadlineMs) continue;
    if (ActiveState !== 'active') {
      return { ok: false, line: `It did not start${StatusText && `: ${StatusText}`}. Run sudo mywebcam doctor.` };
    }
    if (/^Disarmed|(^| · )Watching/.test(StatusText) || clock.monotonicMs() > deadlineMs)
      return { ok: true, line: StatusText };
  }
}

export function ffmpegHint(camera: Instance): string[] {
  const { clips, recording, timelapse } = openConfig(camera).settings;
  const wanted = (clips && 'clips') || (recording < Infinity && 'recording') || (timelapse < Infinity && 'timelapse');
  const missing = wanted && tryRun('ffmpeg', '-version') === undefined;
  return missing ? ['', `There will be no ${wanted} until ffmpeg is there: sudo apt install ffmpeg`] : [];
}

function accessHint(user: string | undefined): string[] {
  if (user && tryRun('id', '--name', '--groups', user)?.split(' ').includes(GROUP)) return [];
  const join = `sudo usermod -aG ${GROUP} ${user ? shellWord(user) : 'YOUR_NAME'}`;
  return ['', `Only group ${GROUP} can see the pictures. To join it, run ${join} and log in again.`];
}
