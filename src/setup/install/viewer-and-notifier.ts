// The viewer and the notifier, which serve every camera. Their units are always in place, and off until asked for.

import { isInHome } from '../../base/paths.ts';
import { dropIn, installedInstances, instance } from '../../settings/installed-cameras.ts';
import { formatAddress, passwordHashIn, refuseIfOpen } from '../../settings/listen.ts';
import type { Address } from '../../settings/viewer.ts';
import { openConfig } from './config.ts';
import { planCopies } from './copies.ts';
import { NOTIFIER, removing, run, type Step, tryRun, writing } from './steps.ts';
import { GENERATED_HEADER, quotedPath, removingDropIns } from './systemd-units.ts';
import { addressLines } from './viewer-access.ts';

const VIEWER = 'webcam-viewer.service';
const SOCKET = 'webcam-viewer.socket';
/** The logins. systemd keeps a dynamic user's folder under private, and links to it. */
const VIEWER_STATE = ['/var/lib/webcam-viewer', '/var/lib/private/webcam-viewer'];
const EXAMPLE = 'webcam-motion.path';

/** True turns one on, false turns it off, and undefined leaves it as it is. */
export interface ServiceChoices {
  readonly viewer?: boolean;
  readonly notify?: boolean;
}

const isEnabled = (unit: string): boolean => tryRun('systemctl', 'is-enabled', unit) !== undefined;

export const viewerIsOn = (): boolean => isEnabled(SOCKET);

/** Reads the cameras' configs, so it is to be called once the cameras' own steps have been taken. */
export async function planViewerAndNotifier({
  viewer = viewerIsOn(),
  notify = isEnabled(NOTIFIER),
}: ServiceChoices): Promise<{
  steps: Step[];
  lines: string[];
  /** What keeps copies from working, once the steps have been taken. */
  copyProblems: readonly string[];
}> {
  const copies = await planCopies(notify);
  const copyProblems = copies.problems;
  if (!viewer && !notify)
    return { steps: [...turningOff(SOCKET, VIEWER), ...turningOff(NOTIFIER)], lines: copies.lines, copyProblems };
  const [first = instance(), ...others] = installedInstances();
  const configs = [first, ...others].map((camera) => openConfig(camera).settings);
  const address = viewer ? configs[0]?.listen : undefined;
  if (address) refuseIfOpen(address, passwordHashIn(configs));
  const homeFolders = configs.flatMap(({ output }) => (output && isInHome(output) ? [output] : []));
  return {
    steps: [
      ...[VIEWER, NOTIFIER].flatMap((unit) => exposingFolders(unit, homeFolders)),
      ...(address ? [...listening(address), turningOn(SOCKET, VIEWER)] : turningOff(SOCKET, VIEWER)),
      ...copies.steps,
      ...(notify ? [turningOn(NOTIFIER)] : turningOff(NOTIFIER)),
    ],
    lines: [
      ...(address ? addressLines(address) : []),
      ...(notify ? ['Notifier  systemctl status webcam-notify'] : []),
      ...copies.lines,
    ],
    copyProblems,
  };
}

export function removingViewerAndNotifier(): Step[] {
  return [
    ...turningOff(SOCKET, VIEWER),
    ...turningOff(NOTIFIER),
    ...turningOff(EXAMPLE),
    ...removing(...VIEWER_STATE),
    ...removingDropIns({ unit: SOCKET }, ['listen']),
    ...removingDropIns({ unit: VIEWER }, ['output']),
    ...removingDropIns({ unit: NOTIFIER }, ['output', 'copy']),
  ];
}

/** The sandbox hides home folders, so output folders in a home are bound into it. */
function exposingFolders(unit: string, folders: readonly string[]): Step[] {
  const file = dropIn({ unit }, 'output');
  const lines = folders.map((folder) => `BindReadOnlyPaths=${quotedPath(folder)}\n`);
  return lines.length > 0 ? writing(file, `${GENERATED_HEADER}[Service]\n${lines.join('')}`) : removing(file);
}

function listening(address: Address): Step[] {
  return writing(
    dropIn({ unit: SOCKET }, 'listen'),
    `${GENERATED_HEADER}[Socket]\nListenStream=\nListenStream=${formatAddress(address)}\n`,
  );
}

/** Always restarts the unit, since the viewer and the notifier read the list of cameras only when they start. */
function turningOn(unit: string, ...activated: string[]): Step {
  return {
    description: `Turn on ${unit}`,
    run() {
      run('systemctl', 'daemon-reload');
      tryRun('systemctl', 'stop', unit, ...activated);
      tryRun('systemctl', 'reset-failed', unit, ...activated);
      run('systemctl', 'enable', '--now', unit);
    },
  };
}

function turningOff(unit: string, ...activated: string[]): Step[] {
  const off = (): void => {
    run('systemctl', 'stop', unit, ...activated);
    run('systemctl', 'disable', unit);
  };
  return isEnabled(unit) ? [{ description: `Turn off ${unit}`, run: off }] : [];
}
